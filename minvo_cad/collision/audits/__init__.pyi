from ._audit import Audit as Audit
from ._audit import Audited as Audited
from ._audit import audit as audit
from ._audit import audit_links as audit_links
from ._subjects import links_of as links_of
from ._subjects import part_in as part_in
from ._surfaces import Surface as Surface
from ._surfaces import surfaces_of as surfaces_of
