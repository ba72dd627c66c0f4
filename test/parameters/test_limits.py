"""Files that would take long or much memory are refused, and large real ones are not."""

import pytest

from lmb_tracker.parameters.yaml_file import load_settings
from support.command import command


def nested(opening, item, closing):
    """Ten anchors, each of which holds the one before ten times."""
    lines = ["a0: &a0 {x: 1}"]
    for level in range(1, 11):
        items = ", ".join(item.format(n=n, anchor=f"*a{level - 1}") for n in range(10))
        lines.append(f"a{level}: &a{level} {opening}{items}{closing}")
    return "\n".join(lines)


FILES = {
    "lists": (nested("[", "{anchor}", "]"), "100,000 values"),
    "blocks": (nested("{", "k{n}: {anchor}", "}"), "100,000 values"),
    "merges": (nested("{<<: [", "{anchor}", "]}"), "100,000 values"),
    "itself": ("a: &a {b: *a}", "100,000 values"),
    "texts": (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 200}]", "10,000,000 characters"),
    "brackets": ("a: " + "[" * 500_000, "40 levels"),
    "chain": (
        "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
        "levels",
    ),
    "bytes": ("#" * 1_000_001, "1,000,000 bytes"),
    "key": (f"? {'k' * 2000}\n: {{a: 1}}", "1000 letters"),
    "sensors": ("".join(f"sensors.s{n}.noise: 1\n" for n in range(1001)), "allowed: 1000"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_gets_one_line_that_states_it(tmp_path, name):
    (tmp_path / "c.yaml").write_text(FILES[name][0])
    _, said = command("replay", "d.csv", "--config", tmp_path / "c.yaml", "--out", "t.csv", code=2)
    assert FILES[name][1] in said and "c.yaml" in said and said.count("\n") == 1 and len(said) < 400


def test_a_hundred_sensors_may_share_an_anchor(tmp_path):
    others = "".join(f"  s{n}: {{<<: *usual, topic: t{n}}}\n" for n in range(99))
    (tmp_path / "c.yaml").write_text("sensors:\n  first: &usual {noise: 0.7}\n" + others)
    sensors = load_settings(tmp_path / "c.yaml").sensors
    assert [sensor.noise for sensor in sensors.values()] == 100 * [0.7]
