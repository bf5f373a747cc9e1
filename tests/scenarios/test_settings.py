import pytest
from scenario_files import BIDS, LINES, WINDOWS, load, refusal, write_files

from poolnash.models import InputError
from poolnash.scenarios import load_scenario

TOML = 'name = "Peñón"\nhours = 3\n[network]\nlosses = false\n[solver]\nname = "cbc"\n'


@pytest.mark.parametrize(
    "saved",
    [
        TOML.encode("utf-8-sig"),
        TOML.encode("utf-16"),
        TOML.encode("cp1252"),
        TOML.replace("\n", "\r\n"),
        TOML.replace("[network]", "[ Network ]").replace("hours", "HOURS").replace("cbc", "CBC"),
        TOML.replace("false", "FALSE  # as a spreadsheet writes it"),
        TOML.replace("false", "no"),
        TOML.replace("false", "0"),
        TOML.replace('"cbc"', "“cbc”").replace(" = ", "\u00a0= "),
    ],
)
def test_each_saved_form_gives_the_clean_settings(tmp_path, saved):
    assert load(tmp_path, toml=saved).settings == load(tmp_path, toml=TOML).settings


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("", "scenario.toml, key hours: is missing"),
        ("huors = 3", "key huors: is unknown. Did you mean 'hours'?"),
        ("hours = 3\n[netwrok]", "Did you mean 'network'?"),
        (
            "hours = 3\n[simulation]\niteration = 5",
            "key simulation.iteration: is unknown. Did you mean 'iterations'",
        ),
        ("hours = 3\niterations = 5", "Did you mean 'simulation.iterations'?"),
        ("[network]\nhours = 3", "It belongs above the first [heading]"),
        ("hours = true", "found true. Give a number"),
        ("hours = 2.5", "key hours: found 2.5"),
        ("hours = 9000", "8784"),
        ("hours = 3\n[market]\nprice_cap = nan", "finite number"),
        ("hours = 3\n[market]\nprice_cap = 1,000", "no comma for thousands"),
        ("hours = 3\n[market]\npricing = 'lmp'", "'last-accepted-offer', 'marginal-bid' or 'nodal'"),
        ("hours = 3\n[solver]\nname = cbc", "line 3"),
        ("hours = 3\n[strategies.windows]\nname = 'day'", "[[double heading]]"),
        ("hours = 3" + WINDOWS.replace("0.8", "-1"), "key strategies.windows.day.levels.low: found -1"),
        (
            "hours = 3" + WINDOWS.replace("levels", "level"),
            "windows.night.level: is unknown. Did you mean 'levels'",
        ),
    ],
)
def test_a_bad_setting_is_refused_with_its_key(tmp_path, toml, message):
    assert message in refusal(tmp_path, toml=toml)


def test_text_and_mappings_override_alike(tmp_path):
    texts = ["simulation.iterations=10", "network.losses = no", "market.price_takers=[B,C]", "name=007"]
    texts += ["strategies.windows.day.levels.low=0.5", "strategies.windows.night="]
    mapping = {"simulation.iterations": 10, "network.losses": False, "market.price_takers": ("B", "C")}
    mapping |= {"name": "007", "strategies.windows.day.levels.low": 0.5, "strategies.windows.night": None}
    scenario = load(tmp_path, *texts)
    assert scenario.settings == load_scenario(tmp_path, mapping).settings
    assert (scenario.name, scenario.settings.simulation.iterations) == ("007", 10)
    assert [player.levels for player in scenario.players] == [((0.5,), (1.0,))]


def test_an_override_can_add_a_window_for_a_genco_with_any_name(tmp_path):
    window = 'strategies.gencos."X.Y = Z".windows.all={hours = [1, 3], levels = {on = 1}}'
    scenario = load(tmp_path, "ownership.move.'X.Y = Z'=a1", window)
    assert (scenario.players[0].name, scenario.players[0].labels) == ("X.Y = Z", ("on",))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("iterations", "--set: found 'iterations'. Write KEY=VALUE"),
        ("simulation.iterations=ten", "--set, key simulation.iterations: found 'ten'"),
        ("simulation.iteratons=1", "--set, key simulation.iteratons: is unknown. Did you mean 'iterations'"),
        ("network.base_mva=0", "greater than or equal to 0.001"),
        ("hours.first=1", "hours has no keys inside it"),
        ("market.price_cap=1,000", "'1,000' is ambiguous"),
        ("strategies.windows.dya.levels.low=1", "windows.dya.hours: is missing"),
    ],
)
def test_a_bad_override_is_blamed_on_set(tmp_path, override, message):
    assert message in refusal(tmp_path, override)


def test_a_scenario_is_found_by_its_toml_and_its_tables_in_any_case(tmp_path):
    expected = load(tmp_path / "clean")
    folder = write_files(tmp_path / "typed", lines=None, bids=None)
    (folder / "Lines.csv.CSV").write_text(LINES)
    (folder / "bids.txt").write_text(BIDS.replace(",", "\t"), encoding="utf-16")
    assert load_scenario(folder / "scenario.toml").fingerprint == expected.fingerprint


@pytest.mark.parametrize("name", ["line.csv", "lines.xlsx"])
def test_a_misnamed_table_does_not_leave_a_single_bus_in_silence(tmp_path, name):
    (tmp_path / name).write_text(LINES)
    with pytest.raises(InputError, match=name):
        load(tmp_path, lines=None)


def test_a_local_folder_goes_before_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path / "paper")
    assert load_scenario("paper").market.hours == 3
    with pytest.raises(InputError, match=r"papr: not found.*demo, paper"):
        load_scenario("papr")
