from types import SimpleNamespace

from geoconn_app.engine import warmup
from geoconn_app.engine.progress import Progress


def test_a_job_waits_only_for_its_own_plugin_which_goes_first(monkeypatch, tmp_path):
    order = []
    names = ["sis", "threads", "snesim", "training-image"]
    plugins = [SimpleNamespace(name=name, warmups=lambda: [{}]) for name in names]
    monkeypatch.setattr(warmup, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(warmup, "installed", lambda: SimpleNamespace(algorithms=lambda: plugins))
    monkeypatch.setattr(warmup, "run_named", lambda name, *_: order.append(name))
    monkeypatch.setattr(warmup.time, "sleep", lambda _: warmup.compile_kernels())
    monkeypatch.setattr(warmup.Warmup, "ready", False)
    warmup.Warmup().wait("threads", Progress())
    assert order == ["threads", "training-image", "snesim", "sis"]
