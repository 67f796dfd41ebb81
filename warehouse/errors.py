"""The error that users see."""

from isoduck.warehouse.progress import Outcome


class IsoduckError(Exception):
    """Something the user can put right. The message names the file, the cause and the remedy."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause}\n{self.remedy}"


class BadFilesError(IsoduckError):
    """Some files could not be used. The others were kept, and `outcome` says what came of them."""

    def __init__(self, failures: list[IsoduckError], outcome: Outcome) -> None:
        kept = f"{len(failures)} file(s) could not be used; {len(outcome.loaded)} other(s) were loaded."
        super().__init__("\n".join(map(str, failures)), f"{kept} Run the command again once those are mended.")
        self.failures, self.outcome = failures, outcome


def joined(failures: list[IsoduckError]) -> IsoduckError:
    *others, last = failures
    return IsoduckError("\n".join([*map(str, others), last.cause]), last.remedy)
