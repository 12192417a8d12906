"""The building classes by which a catalogue is looked over where there is no exposure."""

COMMON = (
    "MUR+ADO/LWAL",
    "MUR+STRUB/LWAL",
    "MUR+CL/LWAL",
    "MUR+CB/LWAL",
    "MCF/LWAL",
    "MR/LWAL",
    "CR/LFM",
    "CR/LFINF",
    "CR/LDUAL",
    "CR/LWAL",
    "CR/LFLS",
    "CR+PC/LFM",
    "S/LFM",
    "S/LFBR",
    "W+WLI/LWAL",
    "W/LPB",
    "EU/LWAL",
    "INF",
)
STOREYS = (1, 2, 3, 5, 8, 12)


def common_class(kind: str, design: str, storeys: int) -> str:
    return f"{kind}/{design}/HEX:{storeys}"
