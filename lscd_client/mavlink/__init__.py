"""The bridge between a mission and an autopilot, which `lscd fly` runs. It needs the extra `mavlink`.

The decisions have no I/O and no clock:

    bridge.py     the state machine; every transition is in this file
    actions.py    what it asks for, and what it shows
    vehicle.py    what the autopilot has said of itself; stamps.py tells late messages from fresh ones
    leg.py        one target: its echo, its retries and its time limits
    sites.py      positions to targets above sea level, and the refusal of implausible ones
    battery.py    whether the vehicle can get there and home
    sensor.py     the sensor's values and its rate; intake.py makes observations of them
    notices.py    what the operator and the pilot are told

The I/O decides nothing:

    runner.py     the loop that feeds the state machine and carries out its actions
    link.py       UDP, TCP and serial ports; wire.py turns actions into MAVLink
    lines.py      readings from a pipe or a serial port
    courier.py    the thread that talks to the service

simulation/ has the simulated vehicle and the rehearsal. No name in this package is public.
"""
