"""The network: an encoder over the last two days, and a decoder that gives three quantiles for each lead."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import nn

from ies_platform.forecast.examples import Examples
from ies_platform.forecast.features import ENCODED_H, Features, Weights
from ies_platform.progress import track
from ies_platform.site.fields import Floats

_QUANTILES = (0.1, 0.5, 0.9)
_UNITS = 32
_EMBEDDING = 4
_FOLD_H = 3  # hours that the encoder reads at a time, which shortens its pass
_BATCH = 64
_EPOCHS = 3
_FEWEST_BATCHES, _MOST_BATCHES = 120, 450
_LEARNING_RATE, _UPDATE_RATE = 1e-2, 2e-3
_UPDATE_SHARE_OF_BATCHES = 0.125
_UPDATE_SHARE_OF_NEW = 0.2  # the rest of an update's examples are old ones, lest it forget them
_FIRST_LEAD_EXTRA_WEIGHT = 6  # a controller acts on the first leads
_SEED = 0


class _Network(nn.Module):
    """One network for all targets, run on one at a time: fed them all at once, it learns dates by heart."""

    def __init__(self, shared_width: int, own_width: int, target_count: int) -> None:
        super().__init__()
        width = shared_width + own_width + _EMBEDDING
        self.embedding = nn.Embedding(target_count, _EMBEDDING)
        self.encoder = nn.LSTM(_FOLD_H * width, _UNITS, batch_first=True)
        self.decoder = nn.LSTM(width, _UNITS, batch_first=True)
        self.hidden = nn.Linear(_UNITS + 2 * width + 1, _UNITS)
        self.head = nn.Linear(2 * _UNITS + width, len(_QUANTILES))
        # Starting from no correction keeps a briefly trained network near the baseline.
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, shared: torch.Tensor, own: torch.Tensor, target: torch.Tensor) -> torch.Tensor:
        identity = self.embedding(target)[:, None].expand(-1, shared.shape[1], -1)
        hours = torch.cat([shared, own, identity], dim=-1)
        past, ahead = hours[:, :ENCODED_H].reshape(len(hours), ENCODED_H // _FOLD_H, -1), hours[:, ENCODED_H:]
        decoded = torch.cat([self.decoder(ahead, self.encoder(past)[1])[0], ahead], dim=-1)
        # The latest hour reaches the first leads directly; through the encoder it arrives blurred.
        nearness = (0.7 ** torch.arange(ahead.shape[1], dtype=hours.dtype))[None, :, None].expand(len(hours), -1, -1)
        latest = hours[:, ENCODED_H - 1, None] * nearness
        hidden = torch.relu(self.hidden(torch.cat([decoded, latest, nearness], dim=-1)))
        corrections: torch.Tensor = self.head(torch.cat([decoded, hidden], dim=-1))
        return corrections


@contextmanager
def _reproducible() -> Iterator[None]:
    """Seeded, and on one thread, because the order of a parallel sum depends on the number of cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(_SEED)
            yield
    finally:
        torch.set_num_threads(threads)


def fit(examples: Examples, earlier: Weights | None, new_from_hour: int) -> Weights:
    """Train on the pinball loss: from scratch, or as a short update of earlier weights that stresses what is new."""
    shared, own, corrections = examples.shared, examples.own, examples.corrections
    with _reproducible():
        network = _Network(shared.shape[-1], own.shape[-1], own.shape[1])
        issues, targets = np.nonzero(~np.isnan(corrections).all(axis=2))
        batches, rate = int(np.clip(_EPOCHS * len(issues) // _BATCH, _FEWEST_BATCHES, _MOST_BATCHES)), _LEARNING_RATE
        chances = np.ones(len(issues))
        if earlier is not None:
            network.load_state_dict({name: torch.tensor(earlier[name]) for name in network.state_dict()})
            batches, rate = int(batches * _UPDATE_SHARE_OF_BATCHES), _UPDATE_RATE
            new = examples.hours[issues] >= new_from_hour
            chances += new * _UPDATE_SHARE_OF_NEW * len(new) / max(new.sum(), 1)
        optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.2, fused=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, max_lr=rate, total_steps=batches)
        quantiles = torch.tensor(_QUANTILES)
        lead_weights = 1 + _FIRST_LEAD_EXTRA_WEIGHT * 0.5 ** torch.arange(corrections.shape[2])[:, None]
        dice = np.random.default_rng([_SEED, len(issues)])
        draws = list(dice.choice(len(issues), (batches, _BATCH), p=chances / chances.sum())) if len(issues) else []
        for drawn in track(draws, "Training"):
            issue, target = issues[drawn], targets[drawn]
            wanted = torch.from_numpy(corrections[issue, target])[..., None]
            error = wanted.nan_to_num() - network(*map(torch.from_numpy, (shared[issue], own[issue, target], target)))
            loss = (torch.maximum(quantiles * error, (quantiles - 1) * error) * ~wanted.isnan() * lead_weights).mean()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
    return {name: tensor.numpy() for name, tensor in network.state_dict().items()}


def apply(weights: Weights, features: Features, targets: list[int]) -> Floats:
    """Corrections by target, quantile, issue and lead.

    In double precision, since in single the rounding depends on how many issues are forecast together.
    """
    shared, own = features.shared, features.own
    with _reproducible(), torch.no_grad():
        network = _Network(shared.shape[-1], own.shape[-1], own.shape[1]).double()
        network.load_state_dict({name: torch.tensor(weights[name]) for name in network.state_dict()})
        issue, target = np.tile(np.arange(len(own)), len(targets)), np.repeat(targets, len(own))
        inputs = (shared[issue].astype(float), own[issue, target].astype(float), target)
        quantiles = network(*map(torch.from_numpy, inputs)).numpy()
    return np.moveaxis(np.sort(quantiles, axis=-1).reshape(len(targets), len(own), -1, len(_QUANTILES)), -1, 1)
