"""The one family of errors that a user can cause."""


class GeoConnError(ValueError):
    """A mistake in the user's data or settings. The message names the cause and the remedy.

    `option` names the setting at fault, where there is one, so that a form can mark it.
    """

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option
