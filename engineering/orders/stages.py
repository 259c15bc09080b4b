"""The kinds of work order, and the stages that they pass through."""

from enum import StrEnum


class Kind(StrEnum):
    EXTENSION = "extension"
    UPGRADE = "upgrade"
    RELOCATION = "relocation"
    TEMPORARY = "temporary"
    LIGHTING = "lighting"
    STRUCTURE_MOVE = "structure_move"
    DEVELOPMENT = "development"
    INTERCONNECTION = "interconnection"

    @property
    def label(self) -> str:
        return _LABELS.get(self) or self.replace("_", " ").capitalize()

    @property
    def opens_service(self) -> bool:
        return self in (Kind.EXTENSION, Kind.TEMPORARY, Kind.LIGHTING)

    @property
    def needs_service(self) -> bool:
        """It changes a service that is already there."""
        return self in (Kind.UPGRADE, Kind.INTERCONNECTION)


class Stage(StrEnum):
    """What an order is waiting for, in order."""

    APPLICATION = "application"
    DESIGN = "design"
    ESTIMATE = "estimate"
    ACCEPTANCE = "acceptance"
    PAYMENT = "payment"
    PREREQUISITES = "prerequisites"
    SCHEDULING = "scheduling"
    CONSTRUCTION = "construction"
    INSPECTION = "inspection"
    ENERGIZING = "energizing"
    CLOSE_OUT = "close_out"
    CLOSED = "closed"
    CANCELLED = "cancelled"

    @property
    def label(self) -> str:
        return _LABELS.get(self) or self.capitalize()

    def is_before(self, other: "Stage") -> bool:
        return list(Stage).index(self) < list(Stage).index(other)


_LABELS: dict[str, str] = {
    Kind.EXTENSION: "New extension",
    Kind.RELOCATION: "Relocation or conversion",
    Kind.TEMPORARY: "Temporary service",
    Stage.APPLICATION: "Application and fee",
    Stage.CLOSE_OUT: "Close-out",
    Stage.CANCELLED: "Canceled",
}
ENDED = (Stage.CLOSED, Stage.CANCELLED)
OPEN = tuple(stage for stage in Stage if stage not in ENDED)


def route(kind: Kind) -> list[Stage]:
    """A moved structure leaves nothing to inspect or energize."""
    skipped = (Stage.INSPECTION, Stage.ENERGIZING) if kind is Kind.STRUCTURE_MOVE else ()
    return [stage for stage in (*OPEN, Stage.CLOSED) if stage not in skipped]


def stage_after(kind: Kind, stage: Stage) -> Stage:
    return next(each for each in route(kind) if stage.is_before(each))
