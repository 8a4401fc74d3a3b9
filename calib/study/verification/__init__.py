"""Running the study behind a results.json again, and reporting what comes out differently."""

from calib.study.verification.running import verify

__all__ = ["verify"]
