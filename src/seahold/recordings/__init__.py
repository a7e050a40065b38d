"""Reading recordings of any format, and writing the flight recording.

recording = Recording("harbour_trial")
imu = recording.arrays(ImuSample)[ImuSample, "imu"]     # imu["t"], imu["acc"], imu["gyro"]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seahold.recordings.formats.table import Table, read_table
    from seahold.recordings.recording import Recording

__all__ = ["Recording", "Table", "read_table"]


def __getattr__(name: str) -> Any:
    # On demand, because every node imports the messages in this package, and none of the readers.
    if name not in __all__:
        raise AttributeError(name)
    return getattr(
        import_module(f"{__name__}.{'recording' if name == 'Recording' else 'formats.table'}"), name
    )
