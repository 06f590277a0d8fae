from ._check import Check as Check
from ._groups import Members as Members
from ._page import write_gap_page as write_gap_page
from ._page import write_motion_page as write_motion_page
from ._records import gap_records as gap_records
from ._records import gap_rows as gap_rows
from ._text import gap_lines as gap_lines
