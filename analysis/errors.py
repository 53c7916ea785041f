"""The one error that users are meant to see."""


class CanedockError(Exception):
    """A failure whose one-line message names the cause and the remedy.

    The message is kept as a template and its values, so that a page can translate it.
    """

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format(**values) if values else template)
        self.template = template
        self.values = values
