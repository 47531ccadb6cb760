"""A matplotlib figure whose PDF a publisher accepts. Importing this imports matplotlib."""

import threading
from typing import Any

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

_TRUETYPE = 42  # By default matplotlib embeds Type 3 fonts, which IEEE and ACM reject.
_SAVING = threading.RLock()  # The kind of font is a global setting.


class PaperFigure(Figure):
    """It is saved with TrueType fonts, and leaves the user's settings as they were."""

    def savefig(self, fname: Any, **options: Any) -> None:
        embeds_its_fonts_later = isinstance(fname, PdfPages)  # By the user's own setting.
        if embeds_its_fonts_later:
            super().savefig(fname, **options)
            return
        with _SAVING:
            settings = matplotlib.rcParams
            before = settings["pdf.fonttype"], settings["ps.fonttype"]
            settings["pdf.fonttype"] = settings["ps.fonttype"] = _TRUETYPE
            try:
                super().savefig(fname, **options)
            finally:
                settings["pdf.fonttype"], settings["ps.fonttype"] = before
