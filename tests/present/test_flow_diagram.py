"""The flow diagram, judged by the geometry of the SVG that a browser would get."""

import re
from itertools import combinations, pairwise, permutations
from pathlib import Path
from xml.etree import ElementTree

import pytest

import denguekit as dk
from denguekit.expr.text import to_text
from denguekit.present.flow_diagram.content import transmissions
from denguekit.present.flow_diagram.layout import lay_out
from denguekit.present.flow_diagram.svg import to_svg
from random_models import random_model
from support import SIR, model, sir

BUILT_IN = ["porwal", "rabiu", "razzaq", "subchan", "supriatna"]
EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.yaml"))


def flow_svg(drawn):
    return to_svg(lay_out(drawn.structure), drawn.title)


def flow_key(drawn):
    return lay_out(drawn.structure).key


def built(flows, infected, deaths=True, extra=""):
    """A model from 'source > target: rate per capita'. Lower-case names are parameters."""
    parts = [re.fullmatch(r"(\w*) ?> ?(\w*): (.*)", flow).groups() for flow in flows]
    names = list(dict.fromkeys(name for part in parts for name in part[:2] if name))
    parts += [(name, "", "mu") for name in names if deaths]
    used = {word for *_, rate in parts for word in re.findall(r"[A-Za-z]\w*", rate)}
    lines = [f"  - {a} -> {b}: ({rate})*{a or 1}".replace(" :", ":") for a, b, rate in parts]
    return model(
        f"compartments: {{{', '.join(f'{name}: 1' for name in names)}}}\n"
        f"parameters: {{{', '.join(f'{name}: 0.1' for name in sorted(used - set(names)))}}}\n"
        f"infected: [{infected}]\n{extra}\nflows:\n" + "\n".join(lines)
    )


def patches(count):
    flows = []
    for k in range(1, count + 1):
        flows += [f"> S{k}: Lambda", f"S{k} > I{k}: beta*W{k}", f"I{k} > R{k}: gamma"]
        flows += [f"> U{k}: A", f"U{k} > W{k}: alpha*I{k}"]
    for k in range(1, count):
        flows += [f"{x}{a} > {x}{b}: m" for x in "SR" for a, b in ((k, k + 1), (k + 1, k))]
    ks = range(1, count + 1)
    groups = ", ".join(f"town {k}: [S{k}, I{k}, R{k}], vectors {k}: [U{k}, W{k}]" for k in ks)
    infected = ", ".join(f"I{k}, W{k}" for k in ks)
    return built(flows, infected, extra=f"populations: {{{groups}}}")


def serotypes(count):
    ks = range(1, count + 1)
    flows = ["> S: Lambda", "> U: A"]
    for k in ks:
        others = " + ".join(f"W{j}" for j in ks if j != k)
        flows += [f"S > I{k}: beta*W{k}", f"I{k} > R{k}: gamma", f"R{k} > Y{k}: beta*({others})"]
        flows += [f"Y{k} > R: gamma", f"U > W{k}: alpha*(I{k} + Y{k % count + 1})"]
    return built(flows, ", ".join(f"I{k}, Y{k}, W{k}" for k in ks))


def chain(count):
    stages = [f"I{k}" for k in range(1, count + 1)]
    flows = ["> S: Lambda", f"S > I1: beta*({' + '.join(stages)})"]
    flows += [f"{a} > {b}: n*gamma" for a, b in pairwise([*stages, "R"])]
    return built([*flows, "R > S: omega"], ", ".join(stages))


SHAPES = {
    "one compartment": lambda: built(["> N: r"], ""),
    "SIS": lambda: built(["S > I: beta*I", "I > S: gamma"], "I", deaths=False),
    "vaccination": lambda: built(
        [
            *("> S: Lambda", "S > I: beta*I", "I > R: gamma", "R > S: omega"),
            *("S > V: nu", "V > S: theta", "V > I: epsilon*beta*I"),
        ],
        "I",
    ),
    "long names": lambda: built(
        [
            "> susceptible_people: recruitment",
            "susceptible_people > infectious_people: biting_rate*infectious_mosquitoes",
            "infectious_people > people_who_have_recovered_from_dengue: recovery",
            "mosquitoes > infectious_mosquitoes: b*infectious_people",
        ],
        "infectious_people, infectious_mosquitoes",
    ),
    "two patches": lambda: patches(2),
    "two serotypes": lambda: serotypes(2),
    "twelve stages": lambda: chain(12),
    "thirty compartments": lambda: patches(6),
}
SVG = "{http://www.w3.org/2000/svg}"


def groups(svg, kind):
    return [g for g in svg if g.get("class") == f"flow-diagram-{kind}"]


def hull(points):
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def coordinates(text):
    numbers = [float(x) for x in re.findall(r"-?[\d.]+", text)]
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def outline(group):
    x, y, width, height = (float(group[0].get(key)) for key in ("x", "y", "width", "height"))
    return x, y, x + width, y + height


def lettering(group):
    """What the text covers, from the top of a tall letter to the foot of a low one."""
    points = []
    for text in group.iter(f"{SVG}text"):
        x, y, size, width = (float(text.get(k)) for k in ("x", "y", "font-size", "textLength"))
        points += [(x, y - 0.76 * size), (x + width, y + 0.24 * size)]
    return hull(points)


def words(group):
    return "".join(group.itertext())


def stretches(group):
    return [hull(pair) for pair in pairwise(coordinates(group[0].get("d")))]


def head(group):
    return [hull(coordinates(shape.get("points"))) for shape in group.iter(f"{SVG}polygon")]


def overlap(a, b, margin=0.0):
    return all(a[k] - margin < b[k + 2] and b[k] - margin < a[k + 2] for k in (0, 1))


def within(a, b):
    return all(b[k] <= a[k] and a[k + 2] <= b[k + 2] for k in (0, 1))


def run_together(a, b):
    return any(
        a[k] == a[k + 2] == b[k] == b[k + 2] and max(a[j], b[j]) < min(a[j + 2], b[j + 2])
        for k, j in ((0, 1), (1, 0))
    )


def labels_of(drawn):
    svg = ElementTree.fromstring(flow_svg(drawn))
    arrows = dict.fromkeys(flow.arrow for flow in drawn.structure.flows)
    return dict(zip(arrows, map(words, groups(svg, "flow")), strict=True))


def check_geometry(drawn):
    drawing = lay_out(drawn.structure)
    svg = ElementTree.fromstring(to_svg(drawing, drawn.title))
    bands, boxes, flows, dashes = (groups(svg, k) for k in ("band", "box", "flow", "infection"))
    names = [box.name for box in drawing.boxes]
    rects = dict(zip(names, map(outline, boxes), strict=True))
    labels = [lettering(group) for group in bands + flows]
    lines = [part for group in flows + dashes for part in stretches(group)]
    ink = lines + [part for group in flows + dashes for part in head(group)]
    x, y, width, height = map(float, svg.get("viewBox").split())

    assert sorted(names) == sorted(drawn.compartments)
    assert all(within(part, (x, y, x + width, y + height)) for part in labels + ink)
    assert all(within(lettering(box), outline(box)) for box in boxes)
    assert not any(overlap(a, b, 1) for a, b in combinations([*labels, *rects.values()], 2))
    assert not any(overlap(label, part, 1) for label in labels for part in ink)
    assert not any(overlap(rect, part) for rect in rects.values() for part in ink)
    assert not any(run_together(a, b) for a, b in combinations(lines, 2))
    for band in map(outline, bands):
        assert all(within(label, band) or not overlap(label, band) for label in labels)
    held = [{name for name in names if within(rects[name], outline(band))} for band in bands]
    assert sorted(map(sorted, held)) == sorted(map(sorted, drawn.populations.values()))

    def box_at(point):
        return next((name for name in names if overlap(rects[name], point * 2, 1)), None)

    tips = [coordinates(flow[1].get("points"))[0] for flow in flows]
    tails = [coordinates(flow[0].get("d"))[0] for flow in flows]
    shown = [(box_at(tail), box_at(tip)) for tail, tip in zip(tails, tips, strict=True)]
    assert shown == list(dict.fromkeys(flow.ends for flow in drawn.structure.flows))
    aimed_at = {
        ends
        for dash in dashes
        for shape in dash.iter(f"{SVG}polygon")
        for ends, flow in zip(shown, flows, strict=True)
        if any(overlap(x, coordinates(shape.get("points"))[0] * 2, 1) for x in stretches(flow))
    }
    expected = transmissions(drawn.structure)
    assert aimed_at == {ends for transmission in expected for ends in transmission.flows}
    infectious = {box_at(coordinates(dash[0].get("d"))[0]) for dash in dashes} - {None}
    assert infectious == {name for transmission in expected for name in transmission.sources}
    numbers = [words(flow) for flow in flows if re.fullmatch(r"\(\d+\)", words(flow))]
    assert numbers == [label for label, _ in drawing.key]
    return width


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_is_clean_and_fits_a_phone(name):
    assert check_geometry(dk.load(name)) <= 480  # 15-unit labels are then 11 px on 360 px


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_clean(path):
    assert check_geometry(dk.load(path)) <= 560


@pytest.mark.parametrize("shape", SHAPES)
def test_other_shapes_are_clean(shape):
    assert check_geometry(SHAPES[shape]()) <= 720


@pytest.mark.parametrize("seed", range(8))
def test_a_random_model_is_clean(seed):
    assert check_geometry(model(random_model(seed).as_flows())) <= 560


def test_labels_are_rates_per_capita_with_parallel_flows_added():
    drawn = sir("-> S: mu*N", "I ->: mu*I", "I ->: delta_1*I", mu=0.1, delta_1=0.1)
    assert labels_of(drawn) == {"S -> I": "βI/N", "I -> R": "γ", "-> S": "μN", "I ->": "μ+δ1"}
    assert not flow_key(drawn)


def test_labels_have_the_letters_roots_and_powers_of_the_equations():
    drawn = sir("R -> S: sqrt(phi)*R", "I ->: varphi^2*I", phi=0.1, varphi=0.1)
    assert (labels_of(drawn)["R -> S"], labels_of(drawn)["I ->"]) == ("√(ϕ)", "φ2")


def test_labels_use_the_models_definitions():
    text = SIR.replace("definitions:", "definitions:\n  Lambda: S + I\n  cured: gamma*I")
    drawn = model(text.replace("R: gamma*I", "R: cured") + "  - -> S: gamma*(S + I)\n")
    assert labels_of(drawn) == {"S -> I": "βI/N", "I -> R": "γ", "-> S": "γΛ"}


def test_a_long_rate_and_one_that_is_not_per_capita_are_numbered():
    long = "gamma*R*(1 + beta*exp(-beta*t))/(1 + gamma*S + gamma*I)"
    drawn = sir(f"R -> S: {long}", "S -> R: min(S, 5)")
    key = [(label, to_text(rate)) for label, rate in flow_key(drawn)]
    assert key == [("(1)", long), ("(2)", "min(S, 5)")]
    assert labels_of(drawn)["S -> R"] == "(2)"


def test_being_counted_in_the_population_does_not_infect():
    assert set(transmissions(dk.load(EXAMPLES[0].with_name("manore.yaml")).structure)) == {
        (("I_v",), (("S_h", "E_h"),)),
        (("I_h",), (("S_v", "E_v"),)),
    }


def test_users_text_stays_text():
    title, group = "</title><script>alert(1)</script> & \\x01", "<img src=x> ]]> &lt;"
    text = flow_svg(model(f'title: "{title}"\npopulations: {{"{group}": [S, I, R]}}\n{SIR}'))
    svg = ElementTree.fromstring(text)
    tags = {element.tag.removeprefix(SVG) for element in svg.iter()}
    assert tags <= {"svg", "title", "desc", "g", "rect", "path", "polygon", "circle", "text"}
    assert "</title><script>alert(1)</script> &" in svg[0].text
    assert words(groups(svg, "band")[0]) == group
    assert "infection by I drives the flow from S to I" in svg[1].text
    assert not re.search(r"\b(id|href)=|url\(", text)


def test_the_same_file_gives_the_same_picture():
    assert flow_svg(SHAPES["vaccination"]()) == flow_svg(SHAPES["vaccination"]())


def test_a_model_that_is_too_large_is_refused():
    with pytest.raises(dk.ComputationError, match="needs 41 compartments, and the limit is 40"):
        flow_svg(chain(39))


def test_a_tangle_is_refused():
    tangle = built([f"X{a} > X{b}: k" for a, b in permutations(range(8), 2)], "", deaths=False)
    with pytest.raises(dk.ComputationError, match=r"needs \d+ crossings of lines"):
        flow_svg(tangle)
