"""A simulated multirotor that speaks MAVLink, and a rehearsal with it.

    airframe.py    how it moves
    autopilot.py   its modes, its answers and its telemetry, as ArduCopter or as PX4
    field.py       what its sensor reads
    rehearsal.py   joins it to the bridge over UDP on loopback

It shares no logic with the bridge, so that it can test it.
"""
