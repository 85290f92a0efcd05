"""`narrows doctor`: check this machine."""

import typer

from narrows.cli.terminal import say


def doctor() -> None:
    """Check this machine, and say how to mend what is missing.

    Exit status: 0 Narrows can run, perhaps slowly or without an extra; 1 it cannot.
    """
    from narrows.cli.checks import check_machine

    failed = False
    for finding in check_machine():
        say(f"{finding.level:<7} {finding.subject:<14} {finding.text}")
        if finding.remedy:
            say(f"{'':<22} to mend: {finding.remedy}")
        failed |= finding.level == "fail"
    raise typer.Exit(int(failed))
