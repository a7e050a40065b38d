"""The `recording` section."""

from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings


class RecordingSettings(Settings):
    enabled: bool = Field(True, description="Whether the flight recorder runs.")
    file_mb: float = Field(100.0, ge=0.01, le=100_000, description="The size at which it starts a new file.")
    total_mb: float = Field(
        20_000.0, ge=0.02, le=1e8, description="The most that one run keeps: beyond it, its oldest file goes."
    )
    keep_free_mb: float = Field(
        200.0, ge=0, le=1e12, description="With less free on the disk, it pauses and raises an alarm."
    )
    columns: dict[str, str] = Field(
        default_factory=dict,
        description="For reading CSV: where each of Seahold's columns is, as in {t: time_ms*0.001, az: -acc_z}.",
    )

    @model_validator(mode="after")
    def _holds_two_files(self) -> "RecordingSettings":
        if self.total_mb < 2 * self.file_mb:
            raise SettingError(
                "total_mb", f"must hold two files of file_mb, so {2 * self.file_mb:g} or more."
            )
        return self
