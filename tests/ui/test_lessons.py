import shutil
from pathlib import Path

import pytest

from siqr_dash.ui.lessons import catalogue as files
from siqr_dash.ui.lessons.catalogue import catalogue, changed
from siqr_dash.ui.lessons.measures import MEASURES

STEPS = {f"{name}-{n}": step for name, lesson in catalogue()[0].items() for n, step in enumerate(lesson.steps, 1)}
each_step = pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)


def test_every_lesson_file_reads():
    lessons, problems = catalogue()
    assert problems == []
    assert len(lessons) >= 6


@each_step
def test_the_model_bears_out_the_option_that_the_author_marked(step):
    before, after, option = step.predicted()
    assert [option] == [option for option in step.predict.options if option.right], (before, after)


@each_step
def test_the_goal_is_unmet_at_first_and_the_steps_own_sliders_can_meet_it(step):
    measure = MEASURES[step.goal.measure].of
    assert not step.goal.holds(measure(step.scenario()))
    assert set(step.goal.solution) <= set(step.sliders)
    assert step.goal.holds(measure(changed(step.scenario(), step.goal.solution)))


def test_a_teachers_folder_adds_lessons_and_names_the_fault_in_a_broken_one(tmp_path, monkeypatch):
    source = Path(files.__file__).with_name("quarantine.toml")
    shutil.copy(source, tmp_path / "mine.toml")
    text = source.read_text(encoding="utf-8")
    (tmp_path / "notepad.toml").write_text(text, encoding="utf-16", newline="\r\n")
    (tmp_path / "typo.toml").write_text(text.replace('sliders = ["delta"]', 'sliders = ["detla"]'), encoding="utf-8")
    monkeypatch.setenv("SIQR_LESSONS_DIR", str(tmp_path))
    lessons, problems = catalogue.__wrapped__()
    assert lessons["mine"] == lessons["notepad"] == lessons["quarantine"]
    assert len(problems) == 1
    assert problems[0].startswith("typo.toml, steps 1: unknown slider 'detla'")
