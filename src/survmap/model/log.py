"""The one logger: notes are its warnings, and progress is its information."""

import logging

log = logging.getLogger("survmap")
