"""Headings that many layouts share, as patterns for a heading's plain form (see `headings.plain`)."""

from broodbook.loaders.recipes.rules import Rule

BROOD_YEAR = r"(?:(?:brood|parent|parental|spawn|spawning) ?(?:year|yr)|brood|by|byr|br ?yr)"
RETURN_YEAR = r"(?:(?:return|run|ret|rtn|calendar|cal|sample|survey|escapement|harvest) ?(?:year|yr)|ry)"
BARE_YEAR = r"(?:years?|yr|season)"
YEAR = rf"(?:{BARE_YEAR}|{RETURN_YEAR})"
STOCK = r"(?:(?:production )?(?:stock|river|system|population|pop|cu|conservation unit|river system)(?: ?name)?)"
STOCK_ID = r"(?:(?:production )?(?:stock|river|population|pop|cu) ?(?:id|code|no|number))"
SPECIES = r"(?:species(?: ?name)?|spp?)"
AGE = r"(?:age(?: ?(?:class|group|code))?|(?:total|european|euro|gr|gilbert rich) ?age)"

_TOTAL = r"(?:(?:total|tot|t(?= )|estimated|est|annual|num(?:ber)?(?: of)?) ?)?(?:brood ?(?:year|yr) ?)?"
_FIGURE = r"(?: ?(?:estimates?|est|total|abundance|size|count|obs))?"
ESCAPEMENT = rf"(?:{_TOTAL}(?:(?:spawning )?escapements?|escp?|escape|spawners?|spawn|spn){_FIGURE})"
RUN = rf"(?:{_TOTAL}runs?{_FIGURE})"
HARVEST = rf"(?:{_TOTAL}(?:harvests?|harv|catch){_FIGURE})"
RECRUITS = rf"(?:{_TOTAL}(?:adult |brood )?(?:recruits?|recruitment|rec|returns?|rtrn|ret){_FIGURE})"

CV = r"(?:c ?v|coefficient of variation)"
STANDARD_ERROR = r"(?:s ?[ed]|(?:standard|std|st) ?(?:error|err|deviation|dev))"
SAMPLE_SIZE = r"(?:(?:effective |eff )?sample ?size|efn|ess|n ?eff|eff ?n|(?:n|no|number) ?(?:aged|sampled))"
LOWER = r"(?:(?:lower|lwr|low)(?: ?95)?(?: percent)?(?: ?(?:ci|cl|bound|limit))?|lc[il]|l95)"
UPPER = r"(?:(?:upper|upr|high)(?: ?95)?(?: percent)?(?: ?(?:ci|cl|bound|limit))?|uc[il]|u95)"
COMMENT = r"(?:comments?|notes?|remarks?|footnotes?|(?:data )?sources?|references?|citations?)"

STOCK_COLUMNS = (Rule(match=STOCK, key="stock"), Rule(match=SPECIES, key="species"))
COMMENTS = Rule(match=COMMENT, holds="nothing")


def with_errors(name: str, quantity: str, fishery: str | None = None) -> tuple[Rule, ...]:
    """Rules for a figure and for its errors, named before or after it: Escapement, Escapement CV, se.Escapement."""
    errors = {"cv": CV, "standard_error": STANDARD_ERROR, "lower": LOWER, "upper": UPPER}
    return (
        *(
            Rule(
                match=rf"{error} ?(?:of )?(?:{name})|(?:{name}) ?{error}",
                quantity=quantity,
                fishery=fishery,
                statistic=statistic,
            )
            for statistic, error in errors.items()
        ),
        Rule(match=name, quantity=quantity, fishery=fishery),
    )
