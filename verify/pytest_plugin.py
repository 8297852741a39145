"""`pytest -p verify.pytest_plugin` loads the plugin where pytest does not load entry points."""

pytest_plugins = ["fejer.pytest_plugin"]
