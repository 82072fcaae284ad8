import pytest

from broodbook.app.wording import for_the_page


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            "No stock is named. Add --stock ID, or fill in a Stock column.",
            "No stock is named. Type its name in the Stock field, or fill in a Stock column.",
        ),
        ("It has no year. Add --year YEAR or a Year column.", "It has no year. Set the Year field or a Year column."),
        ("They may mislead. Try --set errors=ar1.", "They may mislead. Try the option errors=ar1 (under Models)."),
        ("It is late. Run: broodbook assess --stock bear", "It is late."),
        ('"--" is not a number. Fix the cell.', '"--" is not a number. Fix the cell.'),
    ],
)
def test_a_message_names_the_pages_controls(message, shown):
    assert for_the_page(message) == shown
