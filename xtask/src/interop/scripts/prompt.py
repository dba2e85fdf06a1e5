"""Runs a command on a terminal of its own, and types a password once it is asked for.

usage: prompt.py PASSWORD COMMAND…
"""

import os
import pty
import signal
import sys
import termios
import time

PASSWORD, *COMMAND = sys.argv[1:]

child, terminal = pty.fork()
if child == 0:
    os.execvp(COMMAND[0], COMMAND)
signal.alarm(60)
shown = b""
while b"Password" not in shown:
    shown += os.read(terminal, 1024)
while termios.tcgetattr(terminal)[3] & termios.ECHO:
    time.sleep(0.01)
os.write(terminal, PASSWORD.encode() + b"\n")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
