"""How a result names the catalogue that it came from."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Edition:
    """Only content that is as it was published has a title, a date and a citation."""

    version: str
    licences: list[str] = field(default_factory=list)
    title: str | None = None
    date: str | None = None
    citation: str | None = None
    changed_from: str | None = None  # the version that this file was published as

    def __str__(self) -> str:
        if self.title:
            return f"{self.title}, version {self.version} of {self.date}"
        standing = f"changed since it was published as {self.changed_from}" if self.changed_from else "unpublished"
        return f"version {self.version} ({standing})"
