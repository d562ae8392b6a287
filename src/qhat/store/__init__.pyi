from ._annotations import Announcements as Announcements, annotate as annotate
from ._format import STORE_FORMAT as STORE_FORMAT
from ._joining import joined as joined
from ._places import is_store as is_store
from ._read import read_store as read_store, stored_results as stored_results
from ._write import add_runs as add_runs, contents as contents, file_name as file_name
