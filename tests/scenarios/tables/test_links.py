import pytest
from scenario_files import load, only_error

from poolnash import pipeline
from poolnash.scenarios.checks.feasibility import findings

HEADER = "link,from_bus,to_bus,forward_mw,backward_mw,hour,efficiency\n"
BORDER = HEADER + "border,north,south,5,6,2,0.9\nborder,north,south,30,20,,\n"


def test_a_row_with_an_hour_replaces_the_standing_one(tmp_path):
    market = load(tmp_path, "network.limit_scale=2", lines=None, links=BORDER).market
    assert market.network.buses == ("north", "south")
    assert market.links.forward_mw.tolist() == [[60, 10, 60]]
    assert market.links.efficiency.tolist() == [[1, 0.9, 1]]


def test_a_clearing_gives_the_flows_the_losses_and_a_price_for_each_zone(tmp_path):
    cleared = pipeline.clear(load(tmp_path, "market.pricing=nodal", lines=None, links=BORDER))
    assert cleared["link_flow"].sel(link="border").values == pytest.approx([30, 5, 0])
    assert cleared["losses"].values == pytest.approx([0, 0.5, 0])
    assert cleared["nodal_price"].sel(hour=1).values == pytest.approx([10, 25])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("k,north,south,-30,20,,", "leaves no flow"),
        ("k,north,south,30,20,1,", "no row for hour 2, 3"),
        ("k,north,south,30,20,,\nk,north,south,1,1,,", "also in row 2"),
        ("k,north,south,30,20,,\nk,south,north,1,1,2,", "the same ends"),
        ("k,north,south,30,20,,97", "write 0.97"),
    ],
)
def test_faults_are_named(tmp_path, rows, message):
    assert message in only_error(tmp_path, links=HEADER + rows).replace(" and ", ", ")


@pytest.mark.parametrize(
    ("injections", "limit_mw", "fault"),
    [
        ("south,1,-200", 80, None),
        (
            "south,1,-200",
            60,
            "in the zone of bus 'south', counting its links exceed all the capacity by 10.0",
        ),
        ("north,1,90", 95, None),
        ("north,1,90", 80, "is 10.0 MW in the zone of bus 'north'"),
        ("north,1,90\nsouth,1,30", 500, "20.0 MW above the demand of all the zones"),
        ("north,1,-110\nsouth,1,-150", 500, "in all the zones exceed all the capacity by 10.0"),
    ],
)
def test_zones_may_feed_each_other_as_far_as_their_links_allow(tmp_path, injections, limit_mw, fault):
    links = HEADER + f"k,north,south,{limit_mw},{limit_mw},,"
    scenario = load(tmp_path, lines=None, links=links, injections="bus,hour,mw\n" + injections)
    fatal = [finding.message for finding in findings(scenario) if finding.fatal]
    assert [fault in message for message in fatal] == ([True] if fault else [])
