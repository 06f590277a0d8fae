from ._page import write_gap_page as write_gap_page
from ._records import gap_record as gap_record
from ._records import gap_rows as gap_rows
from ._text import Check as Check
from ._text import gap_lines as gap_lines
