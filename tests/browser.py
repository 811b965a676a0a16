"""Opening a page in Chromium."""

import shutil
import subprocess

import pytest


def chromium(folder, *arguments):
    browser = shutil.which("chromium")
    if not browser:
        pytest.skip("Chromium is not installed")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={folder}"]
    return subprocess.run([browser, *flags, *arguments], capture_output=True, check=True, timeout=120).stdout.decode()
