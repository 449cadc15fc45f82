"""The only code that knows Redis.

`Store` speaks of missions; `Database` finds a key's server and retries; `Link` is one connection.
"""
