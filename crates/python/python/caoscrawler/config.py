"""The section `caoscrawler` of LinkAhead's configuration."""

from typing import Any

from caoscrawler._entity_content import linkahead

DEFAULTS = {
    "send_crawler_notifications": False,
    "create_crawler_status_records": False,
    "public_host_url": "/",
}


def get_config_setting(setting: str) -> Any:
    configuration = linkahead().get_config()
    if configuration.has_option("caoscrawler", setting):
        return configuration.get("caoscrawler", setting)
    return DEFAULTS[setting]
