"""Tables of lists, of groups and of two kinds of node, against graphs that networkx builds from the same rows."""

import itertools
import json
import random
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import write

import streamnet as sn

draw = random.Random(5)
CITES = {f"w{paper}": [f"w{old}" for old in draw.sample(range(paper), min(paper, paper % 4))] for paper in range(30)}
YEARS = {paper: 1990 + index // 2 for index, paper in enumerate(CITES)}
PEOPLE = [f"{name}, {initial}." for name in ("Oak", "Elm", "d'Ash", "Tj\u00f6rn") for initial in "KLMN"]
TEAMS = [draw.sample(PEOPLE, size) for size in (3, 1, 2, 5, 0, 4, 1, 2, 3)]


def as_sets(network):
    names = network.names or list(map(str, range(network.num_nodes)))
    return set(names), {frozenset((names[a], names[b])) for a, b in network.edges}


def sets_of(graph):
    return set(graph), set(map(frozenset, graph.edges))


def births(network):
    return dict(zip(network.names, network.times.tolist(), strict=True))


def citations(form):
    return pd.DataFrame({"year": YEARS.values(), "id": list(CITES), "references": list(map(form, CITES.values()))})


@pytest.mark.parametrize("form", [";".join, " | ".join, ",".join, " ".join, str, json.dumps])
@pytest.mark.parametrize("separator", ",\t;")
def test_lists_of_references(form, separator):
    citations(form).to_csv("papers.csv", sep=separator, index=False)
    history = sn.read("papers.csv", times=True)
    assert as_sets(history) == as_sets(sn.read("papers.csv")) == sets_of(nx.DiGraph(CITES))
    assert births(history) == YEARS and not any("oops" in note for note in history.notes)
    assert all(history.names[b] in CITES[history.names[a]] for a, b in history.edges)


@pytest.mark.parametrize("form", [list, tuple, np.array])
def test_lists_in_a_dataframe(form):
    assert as_sets(sn.read(citations(form))) == sets_of(nx.DiGraph(CITES))


def test_a_long_array_in_a_cell_is_not_abbreviated():
    assert sn.read(pd.DataFrame({"id": ["x"], "references": [np.arange(2000)]})).num_links == 2000


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("x,y;z\nw,x;y\n", {"kind": "lists"}),
        ("x\t[y, z]\nw\t[x, y]\ny\tNA\n", {"kind": "lists"}),
        ("id;references\nx;y;z\nw;x;y\ny;\nz;\n", {}),
        ("id,references\ny,\nz,\ny,\nx,y;z\nw,x\nw,y\n", {}),
        ("tags,from,knows\np;q,x,y;z\nq,w,x;y\n", {"kind": "lists", "columns": "from,knows"}),
        ("My papers\n\ndoi,title,references\nx,One,y;z\nw,Two,x;y\n", {}),
        ('[{"id": "x", "references": ["y", "z"]}, {"id": "w", "references": ["x", "y"]}]', {}),
    ],
)
def test_layouts_of_lists(content, options):
    assert as_sets(sn.read(write("t", content), **options)) == sets_of(nx.Graph(["xy", "xz", "wx", "wy"]))


def test_a_column_that_counts_references_holds_no_lists():
    assert sn.read(write("t", "who,whom,references\nx,y,12\ny,z,3\n")).names == ("x", "y", "z")


def test_a_first_link_to_a_word_such_as_authors_is_no_header():
    assert sn.read(write("t", "many authors\nmany books\n")).num_links == 2


@pytest.mark.parametrize("form", ["; ".join, "|".join, str, json.dumps])
def test_groups_of_authors(form):
    graph, born = nx.Graph(), {}
    for year, team in enumerate(TEAMS, 2000):
        graph.update(itertools.combinations(team, 2), team)
        born = dict.fromkeys(team, year) | born
    frame = pd.DataFrame({"Title": "A, B", "Authors": list(map(form, TEAMS)), "Year": range(2000, 2009)})
    frame.to_csv("papers.csv", index=False)
    history = sn.read("papers.csv", times=True)
    assert as_sets(history) == as_sets(sn.read(frame)) == sets_of(graph) and births(history) == born
    assert as_sets(sn.read(frame.set_axis(list("pqr"), axis=1), kind="groups", columns="q")) == sets_of(graph)


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("1 2 3\n3 4\n5\n", None),
        ("authors\n1;2;3\n3;4\n5\n", None),
        ("7 1 2 3\n8 3 4\n9 5\n", 1),
        ("p,1;2;3\nq,3;4\nr,5\n", None),
    ],
)
def test_layouts_of_groups(content, times):
    links = set(map(frozenset, ["12", "13", "23", "34"]))
    assert as_sets(sn.read(write("t", content), kind="groups", times=times)) == (set("12345"), links)


def test_a_group_too_large_for_memory_is_refused_before_its_links_are_made():
    write("t", 'id,authors\n1,a;b\n2,"' + ";".join(map(str, range(70_000))) + '"\n')
    tracemalloc.start()
    with pytest.raises(sn.InputError, match=r"(?s)line 3: .* 70,000 members makes 2,449,965,000 links"):
        sn.read("t")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("id,authors,references\nx,A;B,y;z\n", {}, "kind='lists'.*kind='groups'"),
        ("x,p;q,y;z\nw,q,x\n", {"kind": "lists"}, "several columns of lists"),
        ("id,year,references\nx,1995,y;z\nSaved in May\n", {}, "line 3.*no row of 3 columns"),
        ("id,year,references\n", {}, "header but no data"),
        ("references,id\ny;z,\n", {}, "line 2.*must name a node"),
        ("id;references;year\nx;y;z;2001\n", {"kind": "lists"}, "line 2.*quotes round the list"),
        ("x,y;z\n", {"kind": "lists", "columns": (1, 3)}, "only 2 columns"),
        ("x,y;z\n", {"kind": "groups", "columns": (1, 2)}, "one column of groups"),
        ("graph [ node [ id 1 ] ]", {"kind": "bipartite"}, "is for a table"),
    ],
)
def test_refusals(content, options, words):
    with pytest.raises(sn.InputError, match=words):
        sn.read(write("t", content), **options)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("customerId,stars,productId,time\n", {}),
        ("User,stars,Film,time\n", {"columns": "User,Film"}),
        ("", {"kind": "bipartite", "columns": (1, 3)}),
    ],
)
def test_two_kinds_of_node_stay_apart(header, options):
    draw = random.Random(1)
    rows = [(draw.randrange(9), draw.randrange(9), 10**9 + row) for row in range(40)]
    write("t", header + "".join(f"{user},5,{item},{time}\n" for user, item, time in rows))
    history = sn.read("t", times=4, **options)
    assert as_sets(history) == sets_of(nx.Graph((f"L{user}", f"R{item}") for user, item, _ in rows))
    assert births(history)["R3"] == min(time for _, item, time in rows if item == 3)
    assert sn.read("t", kind="edges", columns=(1, 3)).num_nodes == 9


def test_names_that_already_differ_by_kind_are_kept():
    assert sn.read(write("t", "user,item\nuser1,item1\nuser2,item1\nuser3,\n")).names == (
        "user1",
        "item1",
        "user2",
        "user3",
    )


def coauthors(people):
    teams = [[people[PEOPLE.index(person)] for person in team] for team in TEAMS if team]
    graph = nx.Graph()
    for team in teams:
        graph.update(itertools.combinations(team, 2), team)
    return teams, sets_of(graph)


def in_a_sentence(word):
    return lambda team: word.join(filter(None, [", ".join(team[:-1]), team[-1]]))


FULL_NAMES = [f"{first} {last}" for first in ("Ann", "Sandy", "Bo", "Cy") for last in ("Oak", "Elm", "Rand", "Ash")]
INVERTED_NAMES = [", ".join(name.split()[::-1]) for name in FULL_NAMES]


@pytest.mark.parametrize(
    ("people", "form"),
    [
        (FULL_NAMES, ", ".join),
        (FULL_NAMES, " and ".join),
        (FULL_NAMES, in_a_sentence(" and ")),
        (FULL_NAMES, in_a_sentence(", and ")),
        (FULL_NAMES, lambda team: " and ".join([*team, "others"])),
        (INVERTED_NAMES, " and ".join),
        (PEOPLE, " and ".join),
        (PEOPLE, in_a_sentence(", & ")),
    ],
)
def test_authors_that_are_written_out(people, form):
    teams, expected = coauthors(people)
    frame = pd.DataFrame({"title": [f"On {row}" for row in range(len(teams))], "names": list(map(form, teams))})
    for header, kind in ((["title", "authors"], None), (["title", "author"], None), (False, "groups")):
        frame.to_csv("t.csv", index=False, header=header)
        network = sn.read("t.csv", kind=kind)
        assert as_sets(network) == expected and "were split at" in " ".join(network.notes)


def test_links_with_a_remark_on_their_authors_stay_links():
    frame = pd.DataFrame({"drug": ["x", "x"], "gene": ["y", "z"], "authors": ["A Oak, B Elm", "C Ash"]})
    assert sn.read(frame).names == ("x", "y", "z")


@pytest.mark.parametrize("columns", [None, "author"])
def test_groups_with_one_member_on_each_row(columns):
    teams, expected = coauthors(["Food and Drug Office", *PEOPLE[1:]])
    rows = [(f"p{paper}", person, 2000 + paper) for paper, team in enumerate(teams) for person in team]
    frame = pd.DataFrame(rows, columns=["paper", "author", "year"]).sample(frac=1, random_state=1)
    frame[["paper", "author"]].to_csv("t.csv", index=False)
    history = sn.read(frame, kind="groups", columns=columns, times=True)
    assert as_sets(history) == as_sets(sn.read("t.csv", kind="groups", columns=columns)) == expected
    assert births(history) == frame.groupby("author")["year"].min().to_dict()


def test_author_1_is_not_paper_1():
    write("t", "author_id,paper_id\n1,1\n2,1\n1,2\n")
    assert sn.read("t").names == ("L1", "R1", "L2", "R2") and sn.read("t", kind="edges").num_nodes == 2


@pytest.mark.parametrize(
    ("content", "kind", "words"),
    [
        ("p,A and B\nq,B and C\nr,C and B and A\n", None, "are groups, use kind='groups'"),
        ("p,A\np,B\nq,B\n", "groups", "header group,member"),
    ],
)
def test_groups_under_no_header_are_warned_of(content, kind, words, caplog):
    sn.read(write("t", content), kind=kind)
    assert words in caplog.text


@pytest.mark.parametrize(
    ("content", "kind", "words"),
    [
        ("title,authors,year\nx,A,1\ny,B,2\n", "groups", "no link at all"),
        ("id,references\nx,\ny,\n", "lists", "no link at all"),
        ("paper,author\nx,A\nx,B\nNA,C\n", "groups", "line 4.*must name a group"),
        (",e1,e2,e3\nann,1,0,1\nbob,0,1,1\n", "bipartite", "two kinds of node"),
        (",e1,e2,e3\nann,4,2,1\nbob,3,1,5\n", "bipartite", "two kinds of node"),
        ("e1,e2,e3\n1,0,1\n0,1,1\n1,1,0\n0,0,1\n", "bipartite", "two kinds of node"),
        ("1 0 1\n0 1 1\n1 1 0\n0 0 1\n", "bipartite", "two kinds of node"),
    ],
)
def test_tables_that_do_not_fit_their_kind(content, kind, words):
    with pytest.raises(sn.InputError, match=words):
        sn.read(write("t", content), kind=kind)
