"""The models that ship with the package."""

from pathlib import Path


def bundled_models() -> dict[str, Path]:
    """Each model's file, by name."""
    package = Path(__file__).parent.parent
    # A wheel holds the folder inside the package; a checkout, beside it.
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
