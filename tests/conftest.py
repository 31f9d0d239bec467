"""Start Sage as a user's session does, before any test imports the package."""

import sage.all  # noqa: F401
