"""What the help adds to the verbs' own words: where to start, an example of each command, and a word for each value."""

_SCHOOLS = "examples/schools.csv --country ESP --hazard examples/hazard_pga.csv --retrofit MUR=MCF --out schools"
START = (
    "fragcat assess buildings.xlsx --country ESP --earthquake 6.1,-1.68,37.70 --out result",
    "fragcat import all",
    'fragcat select "MUR+CL/LWAL/H:2" --country ESP',
    "fragcat model exposure.csv --country ESP --combine consensus --out model",
    "fragcat serve",
)
WELCOME = f"""An open catalogue of seismic fragility curves that says which curves to trust.

\b
Start here:
  1. Get the damage and loss of your buildings, and which to look at first (needs no download):
     {START[0]}
  2. Fetch the public collections of curves (needs git and a network):
     {START[1]}
  3. See which curves to use for a building class, here a brick house:
     {START[2]}
  4. Choose curves for all your buildings, or do so in a browser:
     {START[3]}
     {START[4]}

The help of each command, as in `fragcat select --help`, ends with an example. The files that the examples name under
examples/ come with the source, as does docs/tutorial.md, which goes from a spreadsheet to damage and loss.
"""

_TOWN = "--exposure examples/lorca_exposure.csv"
_SHAKING = "--ground-motion examples/lorca_shaking.csv"

# The arguments that follow each verb. They run in this order, so `model` writes the folder that the risk runs read.
EXAMPLES = {
    "assess": _SCHOOLS,
    "select": '"MUR+CL/LWAL/H:2" --country ESP --plot curves.png',
    "explain": 'lorca.m31 "MUR+CL/LWAL/H:2" --country ESP',
    "consensus": "--commercial --plot surface.png",
    "taxonomy": '"CR/LFINF+CDL/H:4"',
    "list": "--material masonry --search lorca",
    "show": "lorca.m31 --at 0.1,0.2",
    "import": "examples/curves.csv",
    "export": "hazus.urml.pc hazus.c3m.pc --format openquake --out fragility.xml",
    "classify": "examples/town_buildings.csv --country ESP --out town.csv",
    "model": "examples/lorca_exposure.csv --country ESP --combine blend --out model",
    "conflate": "lorca.m31 hazus.urml.pc --scale collapse",
    "fit surface": 'examples/lorca_buildings.csv --where typology=M31 --response "sa_{}_g" '
    '--predictors "tau0_mpa,area_ratio_{}"',
    "fit resisto": "examples/resisto.csv --pga 0.23",
    "fit stripes": "examples/stripes.csv --plot stripes.png",
    "fit ida": "examples/ida_steps.csv --thresholds slight=0.005,complete=0.02",
    "fit cloud": "examples/cloud.csv --thresholds slight=0.005,moderate=0.01",
    "fit observed": "examples/observed.csv",
    "fit update": 'examples/observed.csv --taxonomy "MUR+STRUB/LWAL/H:2" --country ITA',
    "fit capacity": "--dy 0.02 --ay 0.25 --du 0.09",
    "fit index": "--typology M31 --modifier 0.06",
    "fit frames": "--records examples/records --storeys 2 --spectrum ec8-1-B --frames 6 --damage drift --out frames",
    "fit wall": "--thickness 0.12,0.14 --height 1 --building-height 12 --period 0.4 --spectrum ec8-1-B",
    "risk scenario": f"{_TOWN} {_SHAKING} --fragility model --out scenario",
    "risk annual": f"{_TOWN} --hazard examples/hazard_pga.csv --fragility model",
    "risk spread": f"{_TOWN} --ground-motion PGA=0.3 --country ESP",
    "risk job": f"{_TOWN} {_SHAKING} --fragility model --out job",
    "validate": "examples/surveys/seaport2034 --country ITA",
    "hindcast": "examples/surveys --plot hindcast.png",
    "urban cadastre": "examples/cadastre.csv --pga 0.23 --spectrum ec8-1-C --out town",
    "urban vimp": "examples/vimp.csv --regional barcelona --hazard examples/hazard_intensity.csv",
    "urban survival": "examples/survival.csv --intensity 8 --condition ELC",
    "serve": "--port 8080",
    "submit": 'examples/printed_table.csv --authors "A. Author" --year 2024 --country Italy --licence CC-BY-4.0 '
    "--method analytical --preview",
    "review list": "--all",
    "review show": "1 --plot submission.png",
    "review correct": '1 --year 2023 --reason "The paper is from 2023."',
    "review accept": '1 --reason "Checked against the paper."',
    "review reject": '2 --reason "The catalogue has these curves already."',
    "review withdraw": 'lorca.m31 --reason "Its source is being checked."',
    "review restore": 'lorca.m31 --reason "Its source is sound."',
    "review curator": "ana",
    "catalogue check": "",
    "catalogue backup": "--out backup.db",
    "catalogue publish": "--commercial --out public.db",
    "catalogue diff": "backup.db public.db --exposure examples/lorca_exposure.csv --country ESP",
    "catalogue dump": "--out catalogue.jsonl",
    "catalogue load": "catalogue.jsonl --out restored.db",
}

# The word that stands for the value of each option that takes text. Any other is a NAME.
_OPTIONS_BY_WORD = {
    "ADDRESS": "scheduler repository contact host url",
    "CLASS": "taxonomy",
    "CLASS=CURVE": "pin",
    "COLUMN": "column response occupants",
    "COLUMNS": "predictors by value",
    "COLUMN=VALUE": "where",
    "COUNTRY": "country",
    "CURVE": "curve fallback",
    "CURVES": "curves",
    "DAY": "date",
    "LETTER": "worst_class equation",
    "LEVEL=YEAR": "eras",
    "MEASURE": "im measure",
    "NAME=VALUE": "label labels",
    "NAMES": "authors formats only without",
    "NUMBER": "pga intensity plot_to",
    "NUMBERS": "at thresholds storeys stripes buildings modes corners index_above medians dispersions",
    "OURS=THEIRS": "columns",
    "PATH": "base_url",
    "RANGE": "thickness height period unit_weight strength modulus_ratio tension_ratio",
    "UNIT": "unit record_unit",
    "WORDS": "search reason title publication",
}
VALUE_WORDS = {option: word for word, options in _OPTIONS_BY_WORD.items() for option in options.split()}


def example(verb: str) -> str:
    """A whole command line."""
    return f"fragcat {verb} {EXAMPLES[verb]}".strip()
