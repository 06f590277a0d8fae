import json

import pytest


def test_a_list_option_that_is_repeated_adds_up(run, samples):
    options = [
        "--method",
        "minvo",
        "--of",
        "edges",
        "--json",
        "--method=bezier,minvo",
        "--of",
        "trims",
        "--",
    ]
    status, out, err = run("analyze", *options, samples / "bracket.step")
    found = [(row["of"], row["method"]) for row in json.loads(out)["results"]]
    assert (status, err) == (0, "")
    assert found == [(of, method) for of in ("edges", "trims") for method in ("minvo", "bezier")]


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--method minvo --method bezier -o a.stl", "--method takes one value, so only bezier"),
        ("-oa.stl --output b.stl", "--output takes one value, so only b.stl"),
        ("--method minvo --method minvo -o a.stl", ""),
    ],
)
def test_another_option_that_is_repeated_draws_a_warning(run, options, warning):
    _, _, err = run("export", "a.step", "--of", "nothing", *options.split())
    assert err.splitlines()[:-1] == [f"warning: {warning} is used"] * bool(warning)


def test_a_repeat_with_no_value_is_still_wrong_usage(run):
    status, _, err = run("analyze", "a.step", "--of", "edges", "--of", "trims", "--of")
    assert status == 2
    assert "requires an argument" in err
