"""Turn the chapters into a site and a PDF. Needs the ``book`` extra; nothing here is public."""

import sys

# jsonschema imports this optional checker of web addresses if it can, which costs every chapter
# up to three seconds. The notebook format makes no use of it.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
