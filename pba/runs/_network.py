"""A small neural network, whose last layer supplies the kinks and steps that polynomials lack.

Its units are gated (Dauphin et al. 2017): a linear function times a ramp of another. So they
multiply readily, as models of costs do.
"""

import numpy as np

from pba._checks import Array

#: Units in each of the two hidden layers.
_UNITS = 32
#: Runs in one step of AdamW (Loshchilov and Hutter 2019), its largest step, and its weight decay.
_BATCH, _RATE, _DECAY = 128, 0.01, 0.03


def _forward(layer: Array, x: Array) -> tuple[Array, Array, Array]:
    """The linear functions, the ramps, which are a smooth max(2x, 0), and the roots in those."""
    linear, gate = (layer[:, :-1] @ x + layer[:, -1:]).reshape(2, _UNITS, -1)
    root = np.sqrt(gate * gate + 0.25)
    return linear, gate + root, root


class Network:
    """All arrays have a column for each run. Training goes on from where it last stopped."""

    def __init__(self, inputs: int, outputs: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._shapes = [(2 * _UNITS, inputs + 1), (2 * _UNITS, _UNITS + 1), (outputs, _UNITS + 1)]
        self._weights = np.hstack(
            [rng.normal(0, 0.4 / np.sqrt(n), m * n) for m, n in self._shapes]
        ).astype(np.float32)

    def _layers(self, flat: Array) -> list[Array]:
        """Views of a matrix for each layer, whose last column is the bias."""
        parts = np.split(flat, np.cumsum([m * n for m, n in self._shapes])[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self._shapes, strict=True)]

    def train(self, x: Array, targets: Array, weight: Array, steps: int) -> None:
        """Lower the sum of squares of the residuals, each multiplied by its `weight`."""
        data = np.vstack([x, targets, weight**2]).T.astype(np.float32, "C")
        gradient, mean, square = np.zeros((3, len(self._weights)), np.float32)
        layers, slopes = self._layers(self._weights), self._layers(gradient)
        for step, batch in enumerate(self._rng.integers(len(data), size=(steps, _BATCH)), 1):
            drawn = data[batch].T
            _backpropagate(layers, slopes, drawn[: len(x)], drawn[len(x) : -1], drawn[-1])
            gradient /= np.linalg.norm(gradient) + 1e-20  # One wild run must not undo the rest.
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            rate = _RATE * min(step / 200, 1 - step / steps)
            self._weights -= rate * (mean / (np.sqrt(square) + 1e-8) + _DECAY * self._weights)

    def hidden(self) -> "Hidden":
        """The hidden layers as they now stand."""
        return Hidden(self._layers(self._weights.astype(float))[:-1])


def _backpropagate(
    layers: list[Array], slopes: list[Array], x: Array, targets: Array, mass: Array
) -> None:
    """Fill `slopes` with the gradient of the weighted sum of squares."""
    inputs, parts = [x], []
    for layer in layers[:-1]:
        parts.append(_forward(layer, inputs[-1]))
        inputs.append(parts[-1][0] * parts[-1][1])
    error = (layers[-1][:, :-1] @ inputs[-1] + layers[-1][:, -1:] - targets) * mass
    for i in reversed(range(len(layers))):
        slopes[i][:, :-1], slopes[i][:, -1] = error @ inputs[i].T, error.sum(axis=1)
        if i:
            linear, ramp, root = parts[i - 1]
            error = layers[i][:, :-1].T @ error * ramp
            error = np.concatenate([error, error * linear / root])


class Hidden:
    """The function from the inputs to the last hidden layer."""

    def __init__(self, layers: list[Array]) -> None:
        self._layers = layers

    def __call__(self, x: Array) -> Array:
        for layer in self._layers:
            linear, ramp, _ = _forward(layer, x)
            x = linear * ramp
        return x
