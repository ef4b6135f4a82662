"""Units are taken only from the user, or from labels that the weight of a crab bears out."""

import pytest

import gmacs_stan as gs
from gmacs_stan.assessment.units import animals_in, confirm_units, kilograms_in


def labelled(mass, numbers):
    """The small example, which is in t and thousands, and whose largest males weigh 2.4 kg."""
    return gs.example("small").replace({"mass_unit": mass, "numbers_unit": numbers})


def test_labels_as_authors_write_them():
    masses = {"Tonnes": 1e3, "1000_mt": 1e6, "1,000 lbs": 453.59237, "millions of lb": 453592.37}
    for label, kilograms in masses.items():
        assert kilograms_in(label) == pytest.approx(kilograms)
    numbers = {"ones": 1, "crab": 1, "1000s": 1e3, "thousand crab": 1e3, "Millions": 1e6}
    assert {label: animals_in(label) for label in numbers} == numbers
    for label in ("UNKNOWN", "", "100 t", "1000 million"):
        assert kilograms_in(label) is None and animals_in(label) is None
    assert animals_in("1000 t") is None and kilograms_in("thousands") is None


def test_the_weights_confirm_a_pair_of_labels():
    units = confirm_units(labelled("t", "thousand crab"))
    assert units.mass_in("million lb") == pytest.approx(2204.62e-6, rel=1e-5)
    assert units.numbers_in("millions") == 1e-3
    assert "2.4 kg" in units.basis


@pytest.mark.parametrize("labels", [("1000 mt", "1000s"), ("t", "millions"), ("t", "UNKNOWN")])
def test_a_wrong_label_needs_the_user(labels):
    model = labelled(*labels)
    with pytest.raises(gs.InputError, match=r"not confirmed.*t and thousands \(2.4 kg\)"):
        confirm_units(model)
    units = confirm_units(model, mass_unit="t")
    assert (units.kilograms, units.animals) == (1e3, 1e3)


def test_stated_units_must_be_known_and_possible():
    model = labelled("t", "thousand crab")
    with pytest.raises(gs.InputError, match="'stone' is not a unit of mass"):
        confirm_units(model, "stone")
    with pytest.raises(gs.InputError, match=r"weigh 2.4e\+03 kg"):
        confirm_units(model, "t", "ones")


def test_the_default_labels_do_not_confirm_a_model_that_may_be_in_thousands():
    model = labelled("t", "crab").replace({"male.weight": [0.0003, 0.0006, 0.001, 0.0016, 0.0024]})
    assert confirm_units(model).kilograms == 1e3
    scaled = {
        table: [row.model_copy(update={"value": row.value / 1000}) for row in getattr(model, table)]
        for table in ("catches", "indices")
    }
    with pytest.raises(gs.InputError, match="only the defaults"):
        confirm_units(model.replace(scaled))
    assert confirm_units(model.replace(scaled), "1000 t").animals == 1e3


def test_the_basis_tells_a_stated_unit_from_one_that_follows_from_it():
    model = labelled("t", "thousand crab")
    assert confirm_units(model, "kg").basis.startswith(
        "Masses are in kg (as stated, not the model's 't') and numbers in ones (from the weights, "
        "not the model's 'thousand crab')."
    )
    assert "in t (the model's label)" in confirm_units(model, numbers_unit="thousands").basis
