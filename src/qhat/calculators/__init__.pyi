from ._binding import (
    available_isas as available_isas,
    call as call,
    chosen_isa as chosen_isa,
    ffi as ffi,
    lib as lib,
)
from ._cext import CextCalculator as CextCalculator, divide as divide
from ._choice import (
    BY_NAME as BY_NAME,
    AnyCalculator as AnyCalculator,
    cext_calculator as cext_calculator,
    choose as choose,
    choose_for_e_divisive as choose_for_e_divisive,
    is_matrix_only as is_matrix_only,
    numpy_calculator as numpy_calculator,
    open_window as open_window,
    optional_method as optional_method,
    python_calculator as python_calculator,
)
from ._covariance import (
    Prediction as Prediction,
    Smoothing as Smoothing,
    covariance_calculator as covariance_calculator,
)
from ._matrix import EDivisiveCalculator as EDivisiveCalculator, matrix_scores as matrix_scores
from ._numpy import NumpyCalculator as NumpyCalculator
from ._protocol import (
    IMPOSSIBLE as IMPOSSIBLE,
    MAD_TO_SIGMA as MAD_TO_SIGMA,
    MEDIAN_DIFFERENCE as MEDIAN_DIFFERENCE,
    SHORTEST_INTERVAL as SHORTEST_INTERVAL,
    Beliefs as Beliefs,
    Calculator as Calculator,
    Distance as Distance,
    RunModel as RunModel,
    Runs as Runs,
    Scan as Scan,
    Window as Window,
)
from ._python import PythonCalculator as PythonCalculator
from ._series import (
    Grid as Grid,
    SeriesMethods as SeriesMethods,
    with_series_methods as with_series_methods,
)
from ._stream import series_key as series_key, window_key as window_key
from ._viterbi import NO_LOAD as NO_LOAD, Habit as Habit, Moments as Moments, Stay as Stay
