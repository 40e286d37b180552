"""Finds or builds the binary, and moves a script into a virtual environment with the peers."""

import argparse
import os
import subprocess
import sys
import venv
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent.parent
ROOT = SCRIPTS.parent


def add_binary_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--binary", type=Path, help="an upsynth to use [default: build a release]")


def add_options(parser: argparse.ArgumentParser) -> None:
    add_binary_option(parser)
    parser.add_argument(
        "--venv",
        type=Path,
        default=ROOT / ".venv",
        help="a virtual environment to use, or to make [default: .venv]",
    )


def prepare(options: argparse.Namespace) -> Path:
    """Gives the binary. The script starts again if it is not yet in the virtual environment."""
    if Path(sys.prefix).resolve() != options.venv.resolve():
        python = _python_with_peers(options.venv)
        os.execv(python, [python, *sys.argv])
    return binary(options)


def binary(options: argparse.Namespace) -> Path:
    if options.binary is None:
        _must(["cargo", "build", "--release", "--locked"])
        return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "upsynth"
    if not os.access(options.binary, os.X_OK):
        sys.exit(f"error: cannot run {options.binary}")
    return Path(options.binary).resolve()


def _python_with_peers(folder: Path) -> str:
    python = folder.absolute() / "bin" / "python"
    if not (folder / "pyvenv.cfg").exists():
        venv.create(folder, with_pip=True)
    probe = subprocess.run([python, "-c", "import cvc5, matplotlib, z3"], capture_output=True)
    if probe.returncode != 0:
        _must([str(python), "-m", "pip", "install", "-q", "-r", str(SCRIPTS / "requirements.txt")])
    return str(python)


def _must(command: list[str]) -> None:
    if subprocess.run(command, cwd=ROOT).returncode != 0:
        sys.exit(f"error: `{' '.join(command)}` failed")
