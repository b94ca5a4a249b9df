"""The format of each suite's competition."""

from driver._entries.cec2013 import LogFormat
from driver._entries.composite import CsvFormat
from driver._entries.run_file import Format
from niching._internal import CEC2013, CEC2026, GECCO2024

FORMATS: dict[str, Format] = {CEC2013.name: LogFormat(), CEC2026.name: CsvFormat(), GECCO2024.name: CsvFormat()}
