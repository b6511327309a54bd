"""The version of the Python crawler whose language and interface these are."""


class CfoodRequiredVersionError(RuntimeError):
    """A cfood needs a later version."""


def get_caoscrawler_version() -> str:
    return "0.15.0"
