from deploy.conftest import cloud  # noqa: F401
