"""Prepare .venv and the system packages, doing nothing when they are in place.

Usage: bootstrap.py run|dev. It needs only the standard library.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
LOCKS = {"run": "requirements.lock", "dev": "requirements-dev.lock"}
APPS = ("accounts", "billing", "collections_app", "core", "engineering", "meterbook", "portal")

# Each system's packages for each need.
PACKAGES = {
    "apt-get install -y --no-install-recommends": {
        "pdf": "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core",
        "browser": "chromium",
        "pdftoppm": "poppler-utils",
        "zbarimg": "zbar-tools",
    },
    "dnf install -y": {
        "pdf": "pango dejavu-sans-fonts",
        "browser": "chromium",
        "pdftoppm": "poppler-utils",
        "zbarimg": "zbar",
    },
    "brew install": {
        "pdf": "pango",
        "browser": "google-chrome",
        "pdftoppm": "poppler",
        "zbarimg": "zbar",
    },
}
BROWSERS = (
    "chromium-headless-shell",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: object, quietly: bool = False) -> bool:
    output = subprocess.DEVNULL if quietly else sys.stderr
    try:
        result = subprocess.run(
            [str(part) for part in command],
            cwd=ROOT,
            env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    except OSError:
        return False
    return result.returncode == 0


def fingerprint(kind: str) -> str:
    files = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", LOCKS[kind]))
    return hashlib.sha256(os.fsencode(ROOT) + files).hexdigest()


def install_python_packages(kind: str) -> None:
    stamp = VENV / f"installed-{kind}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint(kind):
        return
    if not succeeds(PYTHON, "-m", "pip", "--version", quietly=True) and not succeeds(
        sys.executable, "-m", "venv", "--clear", VENV
    ):
        sys.exit("Python could not make .venv. On Debian: sudo apt-get install python3-venv")
    say("Installing Python packages into .venv. This takes a minute or two, once.")
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps")
    if not (
        succeeds(*pip, "--no-compile", "-r", LOCKS[kind]) and succeeds(*pip, "--editable", ROOT)
    ):
        sys.exit("The Python packages could not be installed; pip's messages are above.")
    # pip would compile on one core. A file that does not compile is another Python's.
    options = ("-q", "-j", "0", "-x", "site-packages/.*/tests/")
    succeeds(PYTHON, "-m", "compileall", *options, VENV / "lib", *APPS, quietly=True)
    for covered in {kind, "run"}:  # The development lock holds the other one.
        (VENV / f"installed-{covered}").write_text(fingerprint(covered))


def can_make_pdfs() -> bool:
    stamp = VENV / "found-pango"
    if not stamp.exists() and succeeds(PYTHON, "-c", "import weasyprint", quietly=True):
        stamp.touch()
    return stamp.exists()


def missing_test_tools() -> list[str]:
    found = {tool: bool(shutil.which(tool)) for tool in ("pdftoppm", "zbarimg")}
    found["browser"] = "METERBOOK_CHROMIUM" in os.environ or any(map(shutil.which, BROWSERS))
    return [need for need, is_found in found.items() if not is_found]


def install_system_packages(needs: list[str]) -> str:
    """Installs them if this user may. Returns what to advise if they are still missing."""
    installer = next((name for name in PACKAGES if shutil.which(name.split()[0])), None)
    if installer is None:
        return "Install Pango for bills; the tests also use Chromium, Poppler and ZBar."
    command = f"{installer} {' '.join(PACKAGES[installer][need] for need in needs)}"
    needs_sudo = os.geteuid() != 0 and not installer.startswith("brew")
    advice = f"Run this, then try again:\n  {'sudo ' * needs_sudo}{command}"
    if not needs_sudo:
        say(f"Installing system packages: {command}")
        if installer.startswith("apt-get"):
            succeeds("apt-get", "update", "-qq")
            # Smaller and quicker, where the system has it.
            if succeeds("apt-cache", "show", "chromium-headless-shell", quietly=True):
                command = command.replace(" chromium", " chromium-headless-shell")
        succeeds(*command.split())
    return advice


def install_test_tools() -> None:
    if missing := missing_test_tools():
        advice = install_system_packages(missing)
        if missing := missing_test_tools():
            say(f"Some tests need what is missing here ({', '.join(missing)}). {advice}")


def install_pdf_libraries() -> None:
    if not can_make_pdfs():
        advice = install_system_packages(["pdf"])
        if not can_make_pdfs():
            sys.exit(f"The libraries that draw bills are missing. {advice}")


def main(kind: str) -> None:
    with Path(__file__).open() as this_script:
        fcntl.flock(this_script, fcntl.LOCK_EX)  # Two scripts may be started together.
        with ThreadPoolExecutor() as meanwhile:
            tools = meanwhile.submit(install_test_tools) if kind == "dev" else None
            install_python_packages(kind)
        if tools:
            tools.result()
        install_pdf_libraries()


if __name__ == "__main__":
    main(sys.argv[1])
