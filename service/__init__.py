"""The lscd service. Public here: the routes, the commands, the settings and `service.app:create_app`."""
