"""A program in a pseudo-terminal of 80×24. POSIX only."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time
from contextlib import suppress

ESCAPES = re.compile(rb"\x1b\[[0-?]*[ -/]*[@-~]")


class Terminal:
    def __init__(self, command):
        self.fd, child = pty.openpty()
        fcntl.ioctl(child, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        self.began, self.seen = time.perf_counter(), b""
        self.process = subprocess.Popen(command, stdin=child, stdout=child, stderr=child)
        os.close(child)

    def send(self, text):
        self.began, self.seen = time.perf_counter(), b""
        os.write(self.fd, text.encode())

    def wait(self, pattern):
        """Return the seconds from the last key to the pattern."""
        while not re.search(pattern.encode(), ESCAPES.sub(b"", self.seen), re.DOTALL):
            if not select.select([self.fd], [], [], 60)[0]:
                raise TimeoutError(pattern)
            self.seen += os.read(self.fd, 65536)
        return time.perf_counter() - self.began

    def rest(self, seconds):
        end = time.perf_counter() + seconds
        while select.select([self.fd], [], [], max(end - time.perf_counter(), 0))[0]:
            if not os.read(self.fd, 65536):
                return

    def exit_status(self):
        with suppress(OSError):  # the terminal closes with the program
            while self.process.poll() is None:
                self.rest(0.1)
        status = self.process.wait(60)
        self.close()
        return status

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.fd)
