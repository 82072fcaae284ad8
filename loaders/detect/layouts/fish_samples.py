"""Age, sex and length samples: one row a fish. `loaders/tidy/fish.py` reads them."""

from broodbook.errors import InputError
from broodbook.loaders.detect.layouts import IGNORED, Layout, Meanings
from broodbook.loaders.detect.layouts.fish_passage import is_passage_list
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

_LENGTH = r"((fish|fork|total|mef|metf|meft|mid ?eye( to)? fork|poh|snout fork) )?(length|len|lgth)|mefl?|metf|fl|pohl?"
_LENGTH = rf"({_LENGTH})( (mefl?|metf|fl|poh))?"
_TALLY = r"n|count|number|num|freq(uency)?|(n|no|number)( of)? fish|fish count|total|value|proportion|percent"
_TALLY += r"|fish|escapement|spawners|run|returns?|recruits|harvest|catch|passage"


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    """One column a meaning, and none that says how many fish a row stands for."""
    if description.layout is None and is_passage_list(table):
        return [], []
    notes, seen = [], set()
    # The type of sample tells a catch from an escapement, which its gear does not.
    for column, meaning in sorted(enumerate(meanings), key=lambda item: bool(item[1] and item[1].series == "gear")):
        if meaning is None or meaning.holds == "nothing":
            continue
        heading, role = table.heading(column), meaning.key or meaning.quantity
        if role == "tally":
            raise InputError(
                f'{table.grid.place}: "{heading}" suggests that a row stands for several fish, but samples are read '
                f'as one row a fish. Put each age in a column of its own, or add --column "{heading}=ignore".'
            )
        if role in seen:
            meanings[column] = IGNORED
            notes.append(f'"{heading}" is ignored, because another column has its meaning.')
        seen.add(role)
    return meanings, notes


LAYOUT = Layout(
    description="One row a fish: Date or Year; Age (or Freshwater age and Ocean age), Sex and Length; and "
    "optionally Stock, Species, Site, Sample type, Stratum and Fish ID.\n\n"
    "Ages may be European (1.3 or 13), total (5) or Gilbert-Rich (52), and `--ages` settles a doubt. Blanks, scale "
    "codes (R, E4, 0, 99) and part ages (x.3) are unaged. Sex is M, F or U, or 1 for male and 2 for female. Beside "
    "a Date, Year is the return year.\n\n"
    "Lengths are in millimetres unless the heading says (cm) or (in), and one kind of length is not converted to "
    "another. Lengths outside 150 to 1,600 mm are left out of the means.\n\n"
    "A Sample type that names a fishery, such as Commercial, is a sample of the catch. Any other is of the "
    "escapement. A sample with no site takes the year's only counted site. Two of your strata meet halfway between "
    "their samples, and strata in a file of daily counts are not read.\n\n"
    "Identical rows are different fish. A column such as Count is refused, because it suggests that a row is "
    "several fish.",
    columns=(
        Rule(match=r"((sampl(e|ed|ing)|capture|collection) ?)?date( sampled)?", quantity="date"),
        Rule(match=r"((sample|return|run) ?)?(year|yr)", key="year"),
        Rule(match=r"month", key="month"),
        Rule(match=r"day", key="day"),
        Rule(match=r"(stock|river|system|population)( ?(name|id))?", key="stock"),
        Rule(match=r"species", key="species"),
        Rule(match=r"(site|location|project)( ?name)?", key="site"),
        Rule(match=r"(sample ?|(asl ?)?project ?)?type|fishery", key="method"),
        Rule(match=r"gear( ?type)?|method", key="method", series="gear"),
        Rule(match=r"strat(um|a)|period", quantity="stratum"),
        Rule(match=r"(fish|specimen|sample) ?(id|no|number|num)|id", quantity="fish_id"),
        Rule(
            match=r"(gr|g r|gilbert ?rich)( age)?|age ?(gr|g r|gilbert ?rich)", key="age_class", series="gilbert-rich"
        ),
        Rule(match=r"euro?(pean)? ?age|age ?euro?(pean)?", key="age_class", series="european"),
        Rule(match=r"((total|scale|fish) ?)?age( ?(class|code|total))?", key="age_class"),
        Rule(match=r"(age ?)?(fw|fresh( ?water)?)( ?age)?", quantity="freshwater_age"),
        Rule(
            match=r"(age ?)?(sw|salt( ?water)?|ocean)( ?age)?|(marine|sea) ?age|age ?marine",
            quantity="ocean_age",
        ),
        Rule(match=r"(sex|gender)( ?(code|id))?", key="sex"),
        Rule(match=rf"{_LENGTH}( in)?( ?[mc]m| inches)?", quantity="length"),
        Rule(match=_TALLY, quantity="tally", is_guess=True),
    ),
    needs=({"date", "year"}, {"age_class", "ocean_age", "length", "sex"}, {"date", "sex", "length", "fish_id"}),
    example="Date,Sex,Age,Length\n2023-06-06,M,1.2,615\n2023-06-06,F,1.3,790\n2023-06-09,M,R,552\n"
    "2023-06-12,F,1.3,805\n",
    refine=_refine,
    rank=-1,
)
