"""The guard and the ranges, beside a machine that the set-up has never seen."""

import json
import os
import random
import re
import time

import numpy as np
import pytest
from deployment import Site, columns, wait_for
from machines import machine

KILLS = int(os.environ.get("EILC_KILLS", "6"))
OUTGROWN_TRIALS = int(os.environ.get("EILC_OUTGROWN_TRIALS", "450"))
NEEDED_NEWTONS = 47
QUICK = {"packing": "convolution"}  # to design


def save(path, problem):
    path.write_text(json.dumps(problem, default=np.ndarray.tolist))
    return path


def deploy(eilc, name, **sections):
    """A set-up from the model alone, which simulates the true machine."""
    problem = machine(name, **sections)
    model = {key: value for key, value in problem.items() if key != "simulation"}
    site = Site(eilc, problem=save(eilc.folder / "model.json", model))
    site.problem = save(eilc.folder / "machine.json", problem)
    return site


@pytest.mark.parametrize(("weight", "encryption"), [(1e-17, {}), (1e-15, QUICK)])
def test_a_diverging_machine_is_driven_on_with_its_best_feedforward(
    eilc, tmp_path, weight, encryption
):
    site = deploy(eilc, "resonant", learning={"weight": weight}, encryption=encryption)
    done = site.simulate(40, "--json", "--out", "out")
    summary = json.loads(done.stdout)
    curve = columns((tmp_path / "out/trials.csv").read_text())
    errors, peak = curve["rms_error"], max(curve["max_feedforward"])
    print(f"{summary['guard']}, {peak:.1f} N, lasting {errors[-1] / min(errors):.3f} of the best")
    assert (summary["trials"], summary["abandoned"]) == (40, 0)
    assert peak < 3 * NEEDED_NEWTONS
    assert errors[-1] < 3 * min(errors)
    assert errors[summary["guard"]["best"] - 1] == pytest.approx(min(errors), rel=1e-3)
    assert done.stderr.count("the guard stopped learning") == 1
    assert "the guard stopped learning" in (tmp_path / "out/report.html").read_text()

    restarted = json.loads(site.simulate(2, "--json").stdout)
    assert restarted["guard"] == summary["guard"]
    assert restarted["rms_error"] == pytest.approx(errors[-1], rel=1e-3)

    (tmp_path / "log.csv").write_text(eilc("history", site.key, "--trial", 42).stdout)
    learned = eilc("learn", site.key, "log.csv", status=1)
    assert "the guard stopped learning" in learned.stderr
    assert columns(learned.stdout)["v1"] == site.feedforward()

    site.rollback(1)
    again = json.loads(site.simulate(3, "--json").stdout)
    assert again["guard"] is None and again["notice"] is None
    assert again["rms_error"] == pytest.approx(errors[2], rel=1e-2)


def test_the_best_trial_is_kept_whatever_the_retention(eilc, cloud):
    site = deploy(eilc, "resonant", encryption=QUICK)
    cloud.folder = site.folder
    cloud.start("--keep", 1)
    summary = json.loads(cloud.simulate(site.key, 12, "--json", problem=site.problem).stdout)
    assert site.stored() == [1, summary["guard"]["best"], 12]
    site.rollback(summary["guard"]["best"])


@pytest.mark.unsanitized
def test_a_machine_that_outgrows_its_trials_is_never_refused(eilc):
    site = deploy(eilc, "outgrown")
    summary = json.loads(site.simulate(OUTGROWN_TRIALS, "--json", timeout=900).stdout)
    print({name: summary[name] for name in ("trials", "abandoned", "rms_error", "guard", "notice")})
    assert (summary["trials"], summary["abandoned"]) == (OUTGROWN_TRIALS, 0)
    assert summary["guard"] is None
    assert summary["rms_error"] < 0.03  # the disturbance alone is 0.02


def test_kills_among_rollbacks_and_the_guard_lose_nothing(eilc, cloud):
    """Each stored trial must be one that an undisturbed job would run after the one before it."""
    site = deploy(eilc, "resonant", encryption=QUICK)
    calm = eilc("run", site.problem, "--trials", 12, "--out", "calm", "--json", status=1)
    guard = json.loads(calm.stdout)["guard"]
    curve = columns((eilc.folder / "calm/trials.csv").read_text())["rms_error"]
    curve = curve[: guard["trial"] + 1]  # whose last is the best trial's, for good
    cloud.folder = site.folder
    cloud.start("--keep", 10**6)
    logs, chance = "", random.Random(3)
    at_cloud = [site.key, "--cloud", cloud.address]
    cloud.simulate(site.key, guard["trial"] + 1, problem=site.problem)
    eilc("rollback", *at_cloud, "--trial", 1)
    cloud.wait_for_log("rollback(?s:.*)left")

    def disturb(words, lines):
        """Kills this client or the server too, soon after so many lines of the server's log."""
        nonlocal logs
        wanted = cloud.log().count("\n") + lines
        process = eilc.start(*words)
        while cloud.log().count("\n") < wanted and process.poll() is None:
            time.sleep(1e-3)
        time.sleep(chance.uniform(0, 0.02))
        if chance.random() < 0.5:
            cloud.kill()
            logs += cloud.log()
            cloud.start("--keep", 10**6)
        process.kill()
        said = process.communicate()[1]
        assert "older" not in said and "invalid" not in said
        return process.returncode == 0

    promised, attempted = set(), set()
    for kill in range(KILLS):
        if kill % 3 == 0:
            following = site.stored()[-1] + 1
            attempted.add(following)
            if disturb(["rollback", *at_cloud, "--trial", 1], chance.randint(1, 2)):
                promised.add(following)
        else:
            words = ["--simulate", site.problem, "--trials", guard["trial"]]
            disturb(["plant", *at_cloud, *words], chance.randint(1, guard["trial"]))
        wait_for(lambda: not re.search(r"connected(?!.*(left|dropped))", cloud.log(), re.DOTALL))
    cloud.simulate(site.key, 1, problem=site.problem)
    logs += cloud.log()
    promised |= set(map(int, re.findall(r"rollback, for trial (\d+)", logs)))

    stored = site.stored()
    assert stored == list(range(1, len(stored) + 1))
    assert len(stored) >= max(map(int, re.findall(r"stored trial (\d+)", logs)))
    place, guarded, rollbacks = -1, 0, 0
    for number in stored:
        trial = columns(eilc("history", site.key, "--trial", number).stdout)
        rms = np.sqrt(np.mean(np.subtract(trial["r1"], trial["y1"]) ** 2))
        if number in promised or (number in attempted and rms == pytest.approx(curve[0], rel=1e-3)):
            place, rollbacks = 0, rollbacks + 1
        else:
            place = min(place + 1, len(curve) - 1)
        guarded += place == len(curve) - 1
        assert rms == pytest.approx(curve[place], rel=0.01), number
    print(f"{KILLS} kills, {len(stored)} trials, {guarded} guarded, {rollbacks} rollbacks")
