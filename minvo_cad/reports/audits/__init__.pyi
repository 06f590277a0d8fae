from ._page import write_audit_page as write_audit_page
from ._text import audit_lines as audit_lines
