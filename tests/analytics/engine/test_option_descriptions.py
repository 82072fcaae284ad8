"""Each option says what it does, so that a form can be made from a model's declaration."""

import msgspec
import pytest

from broodbook.analytics.engine.model import find_model, model_names


@pytest.mark.parametrize("name", model_names())
def test_every_option_has_a_description_that_ends_in_a_full_stop(name):
    descriptions = {
        field.name: (getattr(field.type, "extra_json_schema", None) or {}).get("description", "")
        for field in msgspec.inspect.type_info(find_model(name).options).fields
    }
    undescribed = [option for option, description in descriptions.items() if not description.endswith(".")]
    assert undescribed == [], 'Declare each as Annotated[its whole type, about("A sentence.")].'
