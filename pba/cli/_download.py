"""The notebook behind a page's download button: plain prose, and code that runs by itself.

Jupyter knows nothing of the book's markup for glued numbers, citations and cross-references. So
each cell's prose is read back from the rendered page, where Sphinx has resolved all of it.
"""

import re
import textwrap
from pathlib import Path
from typing import Any

_START, _END = "<!-- cell {} -->", "<!-- end of cell {} -->"
#: The tags of a cell whose code the page does not show at first.
_FOLDED = {"hide-cell", "hide-input", "remove-cell", "remove-input"}
_NOTE = (
    "*This is a page of the book that comes with the Python package `pba` (installed as "
    "`pba-cea`), and it needs that package to run. The numbers in the prose are those of the "
    "book, and do not change when you run the code again.*"
)


def mark_cells(page: Path) -> None:
    """Put comments round each cell of prose, by which it can be found in the rendered page."""
    import nbformat

    notebook = nbformat.read(page, as_version=4)
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = "\n\n".join([_START.format(number), cell.source, _END.format(number)])
    nbformat.write(notebook, page)


def _markdown(html: str) -> str:
    """A piece of a rendered page, as the Markdown that Jupyter shows."""
    from markdownify import MarkdownConverter

    class Converter(MarkdownConverter):
        def convert_a(self, tag: Any, text: str, **context: Any) -> str:
            if "headerlink" in tag.get("class", ()):
                return ""
            # The other pages do not come with a download, so only links to the web are kept.
            return f"[{text}]({tag['href']})" if "://" in tag.get("href", "") else text

        def convert_span(self, tag: Any, text: str, **context: Any) -> str:
            if "caption-number" in tag.get("class", ()):
                return f"*{text.strip()}.* "
            return f"${tag.text[2:-2].strip()}$" if "math" in tag.get("class", ()) else text

        def convert_div(self, tag: Any, text: str, **context: Any) -> str:
            if "math" in tag.get("class", ()):
                number = tag.find(class_="eqno")
                label = rf" \tag{{{number.extract().text.strip('()#')}}}" if number else ""
                formula = tag.text.strip().removeprefix(r"\[").removesuffix(r"\]")
                formula = re.sub(r"(?s)^\\begin\{split\}(.*)\\end\{split\}$", r"\1", formula)
                return f"\n\n$$\n{formula.strip()}{label}\n$$\n\n"
            if "admonition" in tag.get("class", ()):
                return f"\n\n{textwrap.indent(text.strip(), '> ', lambda line: True)}\n\n"
            return f"\n\n{text.strip()}\n\n"

        def convert_details(self, tag: Any, text: str, **context: Any) -> str:
            return f"\n\n<details>{text.strip()}\n\n</details>\n\n"

        def convert_summary(self, tag: Any, text: str, **context: Any) -> str:
            return f"<summary>{tag.text.strip()}</summary>\n\n"

        def convert_dt(self, tag: Any, text: str, **context: Any) -> str:
            return f"\n\n**{text.strip()}**\n\n"

        def convert_dd(self, tag: Any, text: str, **context: Any) -> str:
            return f"\n\n{text.strip()}\n\n"

        def escape(self, text: str, *context: Any) -> str:  # Two amounts are not a formula.
            text = super().escape(text, *context)  # type: ignore[misc]
            return text.replace("$", r"\$").replace("<", "&lt;")

    converter = Converter(heading_style="atx", bullets="-", sub_symbol="<sub>", sup_symbol="<sup>")
    return re.sub(r"\n{3,}", "\n\n", converter.convert(html)).strip()


def _data_files(page: Path, code: str) -> str:
    """Code that writes the files beside a page that its code names, unless they are there."""
    lines = [
        f"if not Path({file.name!r}).exists():\n"
        f"    Path({file.name!r}).write_bytes({file.read_bytes()!r})"
        for file in sorted(page.parent.iterdir())
        if file.is_file() and file.suffix not in (".py", ".ipynb") and f'"{file.name}"' in code
    ]
    head = "# The data that this page reads.\nfrom pathlib import Path\n"
    return "\n".join([head, *lines]) if lines else ""


def _code_cell(cell: Any, folded: bool) -> Any:
    """A cell of code with what it showed, and none of the build's own records."""
    tags = cell.metadata.get("tags", [])
    cell.outputs = [each for each in cell.outputs if "scrapbook" not in each.get("metadata", ())]
    cell.metadata = {"tags": [tag for tag in tags if tag.endswith("parameters")]}
    if folded or _FOLDED.intersection(tags):
        cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": folded}
    return cell


def write(name: Path, stage: Path, html: Path) -> None:
    """Replace the download of the notebook `name`, which `mark_cells` marked before rendering."""
    import nbformat
    from bs4 import BeautifulSoup
    from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

    download = html / "_sources" / name
    if not download.exists():  # The page is not in the table of contents.
        return
    text = (html / name).with_suffix(".html").read_text("utf-8")
    rendered = BeautifulSoup(text, "html.parser")
    executed = nbformat.read(stage / name, as_version=4)

    cells, depth = [], 0  # A solution's <details> opens in one cell and closes in a later one.
    for number, cell in enumerate(executed.cells):
        if cell.cell_type == "code":
            figure = cell.metadata.get("mystnb", {}).get("figure", {})
            cells.append(_code_cell(cell, folded=depth > 0))
            shown = "name" in figure and rendered.select_one(f"[id='{figure['name']}'] figcaption")
            if caption := _markdown(str(shown)) if shown else figure.get("caption"):
                cells.append(new_markdown_cell(caption))
        elif found := re.search(f"(?s){_START.format(number)}(.*){_END.format(number)}", text):
            piece = found[1]
            depth += piece.count("<details") - piece.count("</details>")
            cells.append(new_markdown_cell(_markdown(piece)))

    opening = [new_markdown_cell(_NOTE)]
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    if files := _data_files(stage / name, code):
        opening.append(new_code_cell(files, metadata={"jupyter": {"source_hidden": True}}))
    cells[1:1] = opening  # Under the title.
    if works := sorted({link["title"] for link in rendered.select(".bibtex-citation a[title]")}):
        cells.append(new_markdown_cell("## References\n\n" + "\n".join(f"- {w}" for w in works)))

    kept = {k: v for k, v in executed.metadata.items() if k in ("kernelspec", "language_info")}
    nbformat.write(new_notebook(cells=[c for c in cells if c.source], metadata=kept), download)
