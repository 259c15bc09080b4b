"""The settings of Django REST framework and of its OpenAPI document."""

from meterbook import __version__

REST_FRAMEWORK = {
    # The first of these decides that a caller without credentials gets 401, not 403.
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "core.api.access.BearerKey",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["core.api.access.DenyUnlessMapped"],
    "DEFAULT_THROTTLE_CLASSES": ["core.api.access.RequestsPerMinute"],
    "DEFAULT_PARSER_CLASSES": ["core.api.parsing.ExactJson"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "core.api.parsing.IgnoreAccept",
    "DEFAULT_FILTER_BACKENDS": ["core.api.filters.Filters"],
    "DEFAULT_PAGINATION_CLASS": "core.api.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "core.api.schema.RouteSchema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "core.api.errors.error_response",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Meterbook API",
    "DESCRIPTION": (
        "Money and quantities are decimal strings, days are ISO dates in the utility's time zone, "
        "and instants are UTC. A period includes its start and excludes its end."
    ),
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay beside their field. Gathered, they get names that change as routes are added.
    "POSTPROCESSING_HOOKS": [],
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "GET_LIB_DOC_EXCLUDES": "core.api.schema.undocumented_bases",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {
        "deepLinking": True,
        "docExpansion": "none",
        "filter": True,
        "validatorUrl": None,
    },
}
