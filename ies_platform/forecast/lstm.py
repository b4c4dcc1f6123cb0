"""The network: an encoder over the last two days, and a decoder that gives three quantiles for each lead."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import nn

from ies_platform.forecast.features import ENCODED_H, Singles
from ies_platform.progress import track

Weights = dict[str, Singles]
_QUANTILES = (0.1, 0.5, 0.9)
_UNITS = 48
_EMBEDDING = 4
_LEARNING_RATE = 1e-2
_FOLD_H = 3  # hours that the encoder reads at a time, which shortens its pass
_BATCH = 64
_EPOCHS = 3
_FEWEST_BATCHES, _MOST_BATCHES = 120, 1000
_SEED = 0


class _Network(nn.Module):
    """One network for all targets, run on one at a time: fed them all at once, it learns dates by heart."""

    def __init__(self, shared_width: int, own_width: int, target_count: int) -> None:
        super().__init__()
        width = shared_width + own_width + _EMBEDDING
        self.embedding = nn.Embedding(target_count, _EMBEDDING)
        self.encoder = nn.LSTM(_FOLD_H * width, _UNITS, batch_first=True)
        self.decoder = nn.LSTM(width, _UNITS, batch_first=True)
        self.head = nn.Linear(_UNITS + width, len(_QUANTILES))
        # Starting from no correction keeps a briefly trained network near the daily profile.
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, shared: torch.Tensor, own: torch.Tensor, target: torch.Tensor) -> torch.Tensor:
        identity = self.embedding(target)[:, None].expand(-1, shared.shape[1], -1)
        hours = torch.cat([shared, own, identity], dim=-1)
        past, ahead = hours[:, :ENCODED_H].reshape(len(hours), ENCODED_H // _FOLD_H, -1), hours[:, ENCODED_H:]
        decoded, _ = self.decoder(ahead, self.encoder(past)[1])
        corrections: torch.Tensor = self.head(torch.cat([decoded, ahead], dim=-1))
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


def fit(shared: Singles, own: Singles, corrections: Singles) -> Weights:
    """Train on the pinball loss. `corrections` are by issue, target and lead; NaN is left out."""
    with _reproducible():
        network = _Network(shared.shape[-1], own.shape[-1], own.shape[1])
        issues, targets = np.nonzero(~np.isnan(corrections).all(axis=2))
        batches = int(np.clip(_EPOCHS * len(issues) // _BATCH, _FEWEST_BATCHES, _MOST_BATCHES))
        optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, max_lr=_LEARNING_RATE, total_steps=batches)
        quantiles, draws = torch.tensor(_QUANTILES), np.random.default_rng(_SEED)
        for _ in track(range(batches if len(issues) else 0), "Training"):
            drawn = draws.integers(len(issues), size=_BATCH)
            issue, target = issues[drawn], targets[drawn]
            wanted = torch.from_numpy(corrections[issue, target])[..., None]
            error = wanted.nan_to_num() - network(*map(torch.from_numpy, (shared[issue], own[issue, target], target)))
            loss = (torch.maximum(quantiles * error, (quantiles - 1) * error) * ~wanted.isnan()).mean()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
    return {name: tensor.numpy() for name, tensor in network.state_dict().items()}


def apply(weights: Weights, shared: Singles, own: Singles) -> Singles:
    """Corrections by quantile, issue, target and lead."""
    with _reproducible(), torch.no_grad():
        network = _Network(shared.shape[-1], own.shape[-1], own.shape[1])
        network.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
        issue, target = np.indices(own.shape[:2]).reshape(2, -1)
        quantiles = network(*map(torch.from_numpy, (shared[issue], own[issue, target], target))).numpy()
    return np.moveaxis(np.sort(quantiles, axis=-1), -1, 0).reshape(len(_QUANTILES), *own.shape[:2], -1)
