from ._base import (
    Detector as Detector,
    Located as Located,
    checked_threads as checked_threads,
    settle_threads as settle_threads,
)
from ._bcp import BCP as BCP, BCPChangePoint as BCPChangePoint, BCPPosterior as BCPPosterior
from ._e_divisive import EDivisive as EDivisive
from ._energy import (
    EnergyResult as EnergyResult,
    energy_test as energy_test,
    measure_energies as measure_energies,
)
from ._esd import (
    ESD as ESD,
    ESDResult as ESDResult,
    Outlier as Outlier,
    run_esd as run_esd,
    scores_in_sample as scores_in_sample,
)
from ._significance import (
    EDivisiveChangePoint as EDivisiveChangePoint,
    ExactPermutationsSignificanceTester as ExactPermutationsSignificanceTester,
    QHatPermutationsSignificanceTester as QHatPermutationsSignificanceTester,
    SignificanceTester as SignificanceTester,
)
