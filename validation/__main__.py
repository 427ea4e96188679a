"""Regenerate the tables and figures of docs/validation.md. Its prose is left as it is."""

from pathlib import Path

from darkbeam.errors import DarkbeamError
from validation import markdown, published, references, spectra

DOCS = Path(__file__).parent.parent / "docs"


def main() -> None:
    path = DOCS / "validation.md"
    page, rows, pions = path.read_text(encoding="utf-8"), references.compare(), spectra.compare()
    page = markdown.with_section(page, "cards", references.table(rows))
    page = markdown.with_section(page, "spectra", spectra.table(pions))
    page = markdown.with_section(page, "published", published.table())
    (DOCS / "figures").mkdir(exist_ok=True)
    references.figure(rows).savefig(DOCS / "figures" / "validation.png", dpi=110)
    spectra.figure(pions).savefig(DOCS / "figures" / "validation_spectra.png", dpi=110)
    path.write_text(page, encoding="utf-8")
    print(f"wrote {path} and its two figures")


if __name__ == "__main__":
    try:
        main()
    except DarkbeamError as error:
        raise SystemExit(f"error: {error}") from None
