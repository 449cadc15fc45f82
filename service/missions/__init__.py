"""What can be done with missions, whatever the transport.

`Decider` changes them, through a `Draft`; `Catalogue` creates and reads them; `Feeds` follows them.
"""
