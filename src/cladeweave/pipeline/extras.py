"""The results that a run has only if they are asked for."""

from cladeweave.analyses import ancestral, dating
from cladeweave.io.files import is_folder
from cladeweave.pipeline.aligning import ALIGNED_FILE, ALIGNED_FOLDER
from cladeweave.pipeline.settings import Settings


def extra_files(settings: Settings) -> list[str]:
    """Their names in the run's folder."""
    presenting = settings.presenting
    names = [ALIGNED_FOLDER if is_folder(settings.input) else ALIGNED_FILE] if settings.align else []
    names += dating.ANALYSIS.files if settings.dates else ()
    names += ancestral.ANALYSIS.files if settings.ancestral else ()
    return [*names, *presenting.tree_figures, *presenting.clock_figures, *presenting.exported]
