"""Each flow of the page, in Chromium."""

import shlex
import tomllib

import pytest
from playwright.sync_api import expect

from callblend.cli.main import main
from tests.web.conftest import ROOT

pytestmark = pytest.mark.slow
FORECAST = "Start,Calls\n09:00,60\n09:30,90\n10:00,50\n"


def drop(page, kind, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.locator(f"#{kind}-file").set_input_files(file)


def fill(page, **values):
    for name, value in values.items():
        page.locator(f"#{name}").fill(str(value))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).locator("visible=true").click()


def downloaded(page, button):
    with page.expect_download() as waiting:
        press(page, button)
    return waiting.value.path().read_bytes()


def plan_small_day(page, text=FORECAST):
    drop(page, "forecast", "day.csv", text)
    fill(page, handle_time=180, job_time=120)
    press(page, "Plan the day")


def test_the_example_is_planned_and_its_chart_has_values_on_hover(page, shot):
    shot("welcome")
    press(page, "Try an example")
    expect(page.locator("#plan-results .working")).to_be_visible()
    shot("working")
    assert float(page.locator("[data-saved]").inner_text()) > 10
    expect(page.locator(".rules")).to_contain_text("agents free")
    page.locator("#plan-results [data-tip]").nth(6).hover()
    expect(page.locator("#plan-results .tip")).to_contain_text("Agents")
    shot("example")
    page.set_viewport_size({"width": 375, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    shot("phone")


def test_the_downloaded_plan_is_that_of_the_command_shown(page, server, tmp_path, monkeypatch):
    plan_small_day(page)
    table, workbook = downloaded(page, "CSV"), downloaded(page, "Download workbook")
    assert workbook.startswith(b"PK")
    assert not list(server.temporary.glob("callblend-*"))
    words = shlex.split(page.locator("#plan-results pre").text_content())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.csv").write_text(FORECAST)
    assert main([word.replace("plan.xlsx", "plan.csv") for word in words[1:]]) == 0
    assert (tmp_path / "plan.csv").read_bytes() == table


def test_a_kept_result_stands_beside_the_next(page, shot):
    plan_small_day(page)
    press(page, "Keep to compare")
    fill(page, backlog=300)
    press(page, "Plan the day")
    expect(page.locator(".what-if")).to_contain_text("Backlog")
    expect(page.locator(".what-if")).to_contain_text("Agent hours")
    shot("what-if")


def test_a_queue_is_chosen_from_a_list_and_its_name_stays_text(page, shot):
    rows = [f"{t},{queue},20" for queue in ("<b>x</b>", "Sales") for t in ("09:00", "09:30")]
    plan_small_day(page, "\n".join(["Start,Queue,Calls", *rows]))
    expect(page.locator("#forecast [data-problem]")).to_contain_text("second queue")
    shot("question")
    page.locator("#forecast").get_by_label("<b>x</b>").check()
    expect(page.locator("#forecast .read")).to_contain_text("Used 2 of 4 rows")
    press(page, "Plan the day")
    expect(page.locator("#plan-results .queue")).to_have_text("<b>x</b>")
    assert page.locator("b", has_text="x").count() == 0


def test_a_bad_file_and_a_bad_field_are_explained_and_the_inputs_kept(page, shot):
    drop(page, "forecast", "notes.csv", "Dear all,\nsee you on Monday\n")
    expect(page.locator("#forecast [data-problem]")).to_contain_text("notes.csv")
    fill(page, handle_time="soon", job_time=120)
    page.locator("#job_time").press("Enter")
    expect(page.locator("#handle_time-error")).to_contain_text("Give seconds")
    expect(page.locator("#handle_time")).to_be_focused()
    expect(page.locator("#job_time")).to_have_value("120")
    shot("errors")


def test_long_work_can_be_cancelled_and_the_page_goes_on(page, server, shot):
    week = [f"2025-03-{day} {hour}:00,4000" for day in range(10, 15) for hour in range(10, 20)]
    fill(page, break_share=30)
    plan_small_day(page, "\n".join(["Start,Calls", *week]))
    expect(page.locator("#plan-results [data-progress]")).to_contain_text("Planning")
    press(page, "Cancel")
    expect(page.locator("#plan-results [data-message]")).to_contain_text("Cancelled")
    shot("cancelled")
    fill(page, break_share="")
    plan_small_day(page)
    expect(page.locator("[data-saved]")).to_be_visible()
    assert not list(server.temporary.glob("callblend-*"))


def test_a_call_log_fills_the_form_for_one_interval(page, shot):
    page.get_by_role("link", name="From a call log").click()
    page.locator("#log-file").set_input_files(ROOT / "examples/synthetic-calls.csv")
    expect(page.locator("#fit-results .banner.good")).to_be_visible()
    shot("log")
    page.get_by_role("link", name="Look at one interval").click()
    assert float(page.locator("#arrival_rate").input_value().removesuffix("/h")) > 10
    fill(page, agents=5, job_time=60)
    press(page, "Compare the rules")
    expect(page.locator("#compare-results [data-result]")).to_contain_text("Model PM")


def test_one_interval_sets_the_rules_beside_the_optimum(page, shot):
    page.get_by_role("link", name="One interval").click()
    press(page, "Try an example")
    expect(page.locator("#compare-results table").first).to_contain_text("Optim")
    shot("interval")
    fill(page, agents=2)
    press(page, "Compare the rules")
    expect(page.locator("#compare-results [data-result]")).to_contain_text("would suffice")
    shot("infeasible")


def test_inputs_are_saved_and_loaded_and_a_scenario_names_no_path(page, tmp_path):
    fill(page, handle_time=200, job_time=90, backlog=50)
    saved = downloaded(page, "Save inputs").decode()
    assert tomllib.loads(saved)["backlog"] in (50, "50")
    page.reload()
    stray = tmp_path / "stray.csv"
    (tmp_path / "inputs.toml").write_text(f"{saved}out = '{stray}'\nscheduler = 'nowhere'\n")
    page.locator("#load").set_input_files(tmp_path / "inputs.toml")
    expect(page.locator("#inputs-note")).to_contain_text("out, scheduler")
    expect(page.locator("#handle_time")).to_have_value("200")
    plan_small_day(page)
    expect(page.locator("[data-saved]")).to_be_visible()
    assert not stray.exists()
