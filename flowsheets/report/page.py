"""The HTML page: filling it, saving it, and showing it in a notebook."""

from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from flowsheets.report import text
from flowsheets.report.asked import stamp
from flowsheets.report.workbook import Sheets, is_workbook, save_workbook
from ldsda_core import InputError
from ldsda_core.data.files import write_whole, writing

_TEMPLATES = Environment(
    loader=PackageLoader("flowsheets.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    spell=text.spell,
    rounded=text.spell_rounded,
    counted=text.counted,
    duration=text.duration,
    sentence_case=text.sentence_case,
)


@dataclass(frozen=True)
class Report:
    """A report, as `run_report` and `study_report` return it. As the last value of a notebook cell, it shows itself.

    Attributes
    ----------
    html : str
        The whole page. It has no scripts and loads nothing.
    """

    html: str = field(repr=False)
    _sheets: Sheets = field(default_factory=dict, repr=False, compare=False)

    def save(self, path: str | Path) -> Path:
        """Write the page, or its tables as a workbook.

        Parameters
        ----------
        path : str or Path
            A name that ends in ``.xlsx`` gets the workbook. The folder is made if need be.

        Returns
        -------
        Path
            The file.

        Raises
        ------
        InputError
            If it cannot be written. An earlier file of that name is then left as it was.
        """
        path = Path(path)
        try:
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
            if is_workbook(path):
                save_workbook(path, self._sheets)
            else:
                write_whole(path, self.html)
        except InputError as error:
            raise type(error)(str(error).replace("write", "write the report to", 1)) from error.__cause__
        return path

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        style = "width:100%;height:800px;border:0"
        return f'<iframe title="Report" sandbox style="{style}" srcdoc="{escape(self.html)}"></iframe>'


def render(template: str, **contents: object) -> str:
    """Fill a Jinja template from the folder `templates`. Each also gets `stamp`: the date and the version."""
    return _TEMPLATES.get_template(template).render(contents, stamp=stamp())
