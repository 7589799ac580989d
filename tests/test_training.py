"""The tracked value against the proved one, and its gradient against differences of `estimate`."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest

from lipsdp_lib import InputError, Network, estimate, load

torch = pytest.importorskip("torch")
nn, F = torch.nn, torch.nn.functional

from lipsdp_lib.training import TrackedBound  # noqa: E402


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def dense(activation=None, outputs=3):
    phi = activation or nn.ReLU()  # one module, used twice
    return nn.Sequential(nn.Linear(4, 6), phi, nn.Linear(6, 5), phi, nn.Linear(5, outputs)).double()


def settled(bound, passes=300):
    with torch.no_grad():
        for _ in range(passes):
            bound()
    return bound()


def assert_just_under(tracked, proved, share=2e-3):
    assert (1 - share) * proved <= tracked.item() <= proved * (1 + 1e-6)


@pytest.mark.parametrize(
    "phi",
    [
        *(nn.ReLU(), nn.Tanh(), nn.Sigmoid(), nn.GELU(), nn.SiLU(), nn.Hardswish(), nn.SELU()),
        *(nn.LeakyReLU(-0.3), nn.ELU(2.0), nn.PReLU(init=0.4), nn.Softplus(), nn.ReLU6()),
        *(nn.Hardsigmoid(), nn.LogSigmoid(), nn.Identity()),
    ],
    ids=lambda phi: type(phi).__name__,
)
def test_it_settles_just_under_the_proved_value(phi):
    model = dense(phi)
    assert_just_under(settled(TrackedBound(model)), estimate(load(model)).value)


def test_each_margin_has_its_own_constant():
    model = dense()
    tracked = settled(TrackedBound(model, margins=True))
    assert torch.equal(tracked, tracked.T)
    assert not tracked.diagonal().any()
    for pair in [(0, 1), (0, 2), (1, 2)]:
        assert_just_under(tracked[pair], estimate(load(model), margin=pair).value)


def test_convolutions_pooling_and_flattening():
    model = nn.Sequential(
        nn.Conv2d(2, 3, 3, padding=1, padding_mode="reflect"),
        nn.Sequential(nn.PReLU(3), nn.AvgPool2d(2)),
        nn.Conv2d(3, 4, 2, padding=1, stride=2),
        nn.Tanh(),
        nn.Flatten(),
        nn.Linear(16, 3),
    )
    nn.init.uniform_(model[1][0].weight, -0.5, 1.5)
    proved = estimate(load(model, input_shape=(2, 4, 4)), tolerance=1e-5).value
    assert_just_under(settled(TrackedBound(model, input_shape=(2, 4, 4))), proved)


@pytest.mark.parametrize("axes", [1, 3])
def test_a_linear_model_of_other_dimensions_gets_its_norm(axes):
    convolution, pool = (getattr(nn, f"{name}{axes}d") for name in ("Conv", "AdaptiveAvgPool"))
    shape = (2, *[4] * axes)
    model = nn.Sequential(nn.Unflatten(1, shape), convolution(2, 4, 2, groups=2), pool(2)).double()
    inputs = torch.eye(2 * 4**axes).double()
    norm = torch.linalg.matrix_norm((model(inputs) - model(0 * inputs)).flatten(1), 2).item()
    assert_just_under(settled(TrackedBound(model, inputs.shape[1:]), 100), norm)


@pytest.mark.parametrize("margin", [None, (0, 2)])
def test_the_gradient_is_that_of_the_proved_value(margin):
    model = dense(nn.PReLU(init=0.2))
    settled(TrackedBound(model, margins=bool(margin)), 1500)[margin or ()].backward()
    for parameter in (model[0].weight, model[1].weight, model[2].weight, model[4].weight):
        start, step = parameter.detach().clone(), 1e-3 * torch.randn_like(parameter)
        values = []
        for sign in (1, -1, 0):
            parameter.data = start + sign * step
            values.append(estimate(load(model), margin=margin, tolerance=1e-8).value)
        rise = (parameter.grad * step).sum().item()
        assert rise == pytest.approx((values[0] - values[1]) / 2, rel=0.01)
    assert model[0].bias.grad is None


def test_one_pass_a_step_keeps_up_with_training():
    model, x = dense(outputs=1).float(), torch.randn(200, 4)
    before, bound = estimate(load(model)).value, TrackedBound(model)
    optimiser = torch.optim.Adam(model.parameters(), 0.02)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, 300)
    for _ in range(300):
        optimiser.zero_grad()
        error = (model(x) - 5 * x[:, :1].abs()).square().mean()
        (error + 10 * (bound() - 2).relu().square()).backward()
        optimiser.step()
        schedule.step()
    proved = estimate(load(model)).value
    assert before < 1 < 2 < proved < 2.5  # with no penalty it would pass 5
    assert_just_under(bound(), proved, share=0.01)


def test_it_follows_the_model_s_type_and_device():
    model = dense()
    bound = TrackedBound(model)
    value = settled(bound).item()
    for dtype in (torch.float32, torch.float16, torch.bfloat16):
        model.to(dtype)
        assert (bound().dtype, bound().item()) == (dtype, pytest.approx(value, rel=0.02))
    bound = TrackedBound(model, margins=True)
    model.to("meta")
    assert bound().device.type == "meta"


def test_it_recovers_from_a_layer_of_zeros_and_draws_none_of_the_caller_s_numbers():
    model = dense()
    weights, generator = model[2].weight.detach().clone(), torch.get_rng_state()
    nn.init.zeros_(model[2].weight)
    bound = TrackedBound(model)
    bound().backward()
    assert bound() < 1e-100
    assert all(layer.weight.grad.isfinite().all() for layer in model[::2])
    assert torch.equal(generator, torch.get_rng_state())
    model[2].weight.data = weights
    with torch.inference_mode():
        assert not bound().requires_grad
    assert_just_under(settled(bound), estimate(load(model)).value)


def test_a_parametrised_weight_and_a_frozen_one():
    model = dense()
    nn.utils.parametrizations.weight_norm(model[0])
    model[2].requires_grad_(False)
    (tracked := settled(TrackedBound(model))).backward()
    assert model[0].parametrizations.weight.original0.grad.any()
    weights = [layer.weight.detach().numpy() for layer in model[::2]]
    assert_just_under(
        tracked, estimate(Network(weights, [np.zeros(len(w)) for w in weights])).value
    )


class Doubled(nn.Linear):
    def forward(self, x):
        return 2 * super().forward(x)


class Own(nn.Module):
    """A module whose `forward` is the given function of itself and its input."""

    def __init__(self, function):
        super().__init__()
        self.function, self.a, self.b = function, nn.Linear(4, 4), nn.Linear(4, 3)

    def forward(self, x, with_features=False):
        return (x, x) if with_features else self.function(self, x)


class Usual(nn.Module):
    def __init__(self):
        super().__init__()
        self.register_buffer("spread", torch.tensor([0.5, 2.0]))
        self.features = nn.Sequential(nn.Conv2d(2, 3, 2), nn.BatchNorm2d(3), nn.ReLU(inplace=True))
        self.dropout, self.hidden, self.last = nn.Dropout2d(), nn.Linear(12, 6), nn.Linear(6, 3)
        self.norm = nn.BatchNorm1d(6, affine=False)

    def forward(self, x):
        samples = x.size(0)
        x = self.features((x - 0.3) / self.spread.view(-1, 1, 1))
        x = F.avg_pool2d(self.dropout(x), 2).view(samples, -1)
        self.kept = x = F.leaky_relu(self.norm(self.hidden(x)), 0.2)
        return self.last(F.dropout(x, 0.5, self.training)) * (1 if self.training else 3)


def test_a_usual_module_is_taken_as_in_eval_mode():
    model, shape = Usual(), (2, 5, 5)
    bound, generator = TrackedBound(model, shape), torch.get_rng_state()
    assert all(module.training for module in model.modules())
    assert not hasattr(model, "kept")
    assert not model.norm.running_mean.any()
    bound().backward()
    assert torch.equal(generator, torch.get_rng_state())
    assert model.features[1].weight.grad.any()
    for _ in range(10):  # the statistics move, also between a call and its way back
        (bound() + model(3 * torch.randn(8, *shape)).sum()).backward()
    model.spread *= 2
    del model.kept
    tracked = settled(bound)
    assert_just_under(tracked, estimate(load(model, input_shape=shape), tolerance=1e-6).value)


@pytest.mark.parametrize(
    ("function", "layer"),
    [
        *[(phi, nn.ReLU()) for phi in (F.relu, torch.relu, lambda u: u.relu_())],
        (lambda u: u.tanh().reshape(u.shape[0], 2, 2).flatten(1), nn.Tanh()),
        (lambda u: torch.sigmoid(input=u), nn.Sigmoid()),
        (lambda u: F.elu(u, alpha=2.0, inplace=True), nn.ELU(2.0)),
        (lambda u: F.gelu(u, approximate="tanh"), nn.GELU("tanh")),
        (lambda u: F.hardtanh(u, -2, 3), nn.Hardtanh(-2, 3)),
        (lambda u: 1 - nn.SiLU()(u.float()[:, :4]), nn.SiLU()),
        (F.logsigmoid, nn.LogSigmoid()),
        (lambda u: 1 + torch.ones(4) * F.softplus(u, 2), nn.Softplus(2)),
    ],
)
def test_an_activation_may_be_a_function(function, layer):
    model = Own(lambda self, x: self.b(function(self.a(x))))
    proved = estimate(load(nn.Sequential(model.a, layer, model.b))).value
    assert_just_under(settled(TrackedBound(model), 100), proved)


def test_it_follows_whatever_is_replaced():
    model = dense()
    bound = TrackedBound(model)

    def assert_followed():
        assert_just_under(settled(bound, 200), estimate(load(model)).value)

    model[4] = nn.Linear(5, 2).double()
    model[4].weight.data *= 10
    assert_just_under(value := bound(), estimate(load(model)).value, share=0.02)
    assert torch.autograd.grad(value, model[4].weight)[0].any()
    model.extend([nn.LeakyReLU(), nn.Linear(2, 7).double()])
    assert_followed()
    model[5].negative_slope = -3.0
    assert_followed()
    model[0].register_forward_hook(lambda *call: 2 * call[-1])
    for _ in range(2):
        with pytest.raises(InputError, match="Linear has a forward hook"):
            bound()


@pytest.mark.parametrize(
    ("dtype", "factors"),
    [
        (torch.float32, (1e12, 1e12, 1e12)),
        (torch.float32, (1e-11, 1e-11, 1e-11)),
        (torch.float32, (1e-25, 1e25, 1)),
        (torch.float64, (1e100, 1e100, 1e100)),
        (torch.float64, (1e-100, 1e-100, 1e-100)),
    ],
)
@pytest.mark.parametrize("margins", [False, True])
def test_it_holds_across_the_range_of_its_type(dtype, factors, margins):
    model, pair = dense().to(dtype), (0, 1) if margins else None
    for layer, factor in zip(model[::2], factors, strict=True):
        layer.weight.data *= factor
    tracked = settled(TrackedBound(model, margins=margins), 100)[pair or ()]
    assert tracked.item() / estimate(load(model), margin=pair).value == pytest.approx(1, abs=2e-3)
    tracked.log().backward()
    for layer in model[::2]:  # the value is in proportion to each layer
        assert (layer.weight.grad * layer.weight).sum().item() == pytest.approx(1, abs=1e-3)


def test_a_value_beyond_that_range_is_refused():
    model = dense().float()
    for layer in model[::2]:
        layer.weight.data *= 1e15
    with pytest.raises(InputError, match=r"overflows torch.float32.*model.double"):
        TrackedBound(model)()


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_autocast_changes_nothing(dtype):
    model = dense().float()
    model[0].weight.data *= 1e6
    with torch.autocast("cpu", dtype):
        under = TrackedBound(model)()
    assert under == TrackedBound(model)() > 65504


def test_it_may_be_made_under_inference_mode():
    model = dense()
    with torch.inference_mode():
        bound, made_there = TrackedBound(model, margins=True), dense()
    bound().sum().backward()
    assert model[0].weight.grad.any()
    assert_just_under(settled(bound)[0, 1], estimate(load(model), margin=(0, 1)).value)
    with pytest.raises(InputError, match="make the model outside inference_mode"):
        TrackedBound(made_there)


def test_a_compiled_step_and_a_compiled_model():
    model, x = dense(), torch.randn(3, 4).double()
    compiled = torch.compile(model, backend="aot_eager")
    bound, reference = TrackedBound(compiled), TrackedBound(model)
    step = torch.compile(lambda: compiled(x).sum() + bound(), backend="aot_eager")
    for _ in range(2):
        losses = step(), model(x).sum() + reference()
        torch.testing.assert_close(*(torch.autograd.grad(y, model[0].weight) for y in losses))

    model.append(nn.Tanh())  # traced again within the compiled step
    torch.testing.assert_close(step(), model(x).sum() + reference())

    in_place = dense().append(nn.Tanh())
    in_place.load_state_dict(model.state_dict())
    in_place.compile(backend="eager")
    for form in (compiled, nn.Sequential(compiled), in_place):
        assert TrackedBound(form)() == TrackedBound(model)()
        assert load(form).digest() == load(model).digest()
        assert load(form, input_shape=(4,)).digest() == load(model, input_shape=(4,)).digest()


def test_it_can_be_saved_with_its_model():
    bound = TrackedBound(dense())
    assert pickle.loads(pickle.dumps(bound))() == copy.deepcopy(bound)() == bound()


@pytest.mark.parametrize("margins", [False, True])
def test_a_checkpoint_of_the_last_release_goes_on_where_it_stopped(margins):
    model = nn.Sequential(nn.Conv1d(1, 2, 3), nn.ReLU(), nn.Flatten(), dense())
    bound, old = TrackedBound(model.double(), (1, 4), margins), object.__new__(TrackedBound)
    fields = {key: vars(bound)[key] for key in ("_model", "_outputs", "_pairs", "_state")}
    old.__setstate__(fields | {"_modules": list(model), "_slopes": {model[1]: (0.5, 0.5)}})
    assert torch.equal(settled(old, 3), settled(bound, 3))
    model[0] = nn.Conv1d(1, 2, 3).double()
    assert torch.equal(old(), TrackedBound(model, (1, 4), margins)())


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda m, x: m.b(x + m.a(x).relu()), "no chain at its add, as with a residual"),
        (lambda m, x: (y := m.a(x)) * y, "no chain at its mul"),
        (lambda m, x: ((y := m.a(x)).relu_(), m.b(y))[1], "no chain at its Linear"),
        (lambda m, x: (m.a(x), x), "no chain at its output"),
        (lambda m, x: F.max_pool1d(m.a(x), 2), "Own's call of max_pool1d .* use average pooling"),
        (lambda m, x: F.log_softmax(m.a(x), 1), "use the scores before it"),
        (lambda m, x: F.dropout(m.a(x)), "use nn.Dropout"),
        (lambda m, x: 1 / m.a(x), "truediv is refused"),
        (lambda m, x: m.a(x) / x.size(0), "truediv is refused"),
        (lambda m, x: m.a(x) * torch.rand(4), "something else than its trace"),
        (lambda m, x: m.a(x).mean(0), "mean mixes the samples"),
        (lambda m, x: m.a(x) if x.sum() > 0 else x, "Own cannot be traced"),
        (lambda m, x: m.a(x) * (1 + torch.is_tensor(x)), "something else than its trace"),
    ],
)
def test_a_forward_that_is_no_such_chain_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        TrackedBound(Own(function))


@pytest.mark.parametrize(
    "layer",
    [
        *(
            nn.MaxPool1d(2),
            nn.BatchNorm1d(4, track_running_stats=False),
            nn.Softmax(1),
            nn.LayerNorm(4),
        ),
        *(nn.Softshrink(), nn.GLU(), nn.Hardshrink(), Doubled(4, 4)),
    ],
    ids=lambda layer: type(layer).__name__,
)
def test_any_other_layer_is_refused_by_name(layer):
    with pytest.raises(InputError, match=f"^{type(layer).__name__}.*: use .*TrackedBound takes"):
        TrackedBound(nn.Sequential(nn.Linear(4, 4), layer))


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (nn.Conv2d(1, 2, 3), {}, "give input_shape"),
        (nn.Conv2d(1, 2, 3), {"input_shape": (8, 8)}, "no samples of shape"),
        (nn.Linear(4, 2), {"input_shape": 4}, "no samples of shape"),
        (nn.Sequential(nn.Linear(4, 2), nn.Flatten(0)), {}, "Flatten mixes the samples"),
        (nn.Linear(4, 1), {"margins": True}, "needs two outputs"),
        (nn.ReLU(), {"input_shape": (4,)}, "no weights"),
        ("model.onnx", {}, "not a torch.nn.Module"),
    ],
)
def test_bad_input_names_its_cause(model, options, cause):
    with pytest.raises(InputError, match=cause):
        TrackedBound(model, **options)


def test_the_rest_of_the_library_does_not_import_it():
    script = "import sys; from lipsdp_lib import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"torch", "lipsdp_lib.training"} & set(loaded)
