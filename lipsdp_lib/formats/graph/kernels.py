"""Follow the steps of a network once more, as a graph of images whose convolutions stay kernels.

No weight is rounded. Constants are carried along in float64, up to the next activation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.activations import Activation
from lipsdp_lib.convolution import Block, Images
from lipsdp_lib.formats.graph.images import Edge, ImageGraph, Node, NoKernelsError, View
from lipsdp_lib.formats.graph.levels import lay_out
from lipsdp_lib.formats.graph.maxima import max_pooled
from lipsdp_lib.formats.graph.reading import NOTHING, Reading, Sliding
from lipsdp_lib.formats.graph.schedule import Step
from lipsdp_lib.network import Network, as_dense

_MOST_ENTRIES = 2**24  # of a sum that is no window, and so is taken as a dense layer


def as_kernels(reading: Reading, output: Step, order: Ints) -> Network:
    """The network of convolutions whose outputs are the neurons `order` of a step."""
    refusals = []
    for places in _input_layouts(reading):
        try:
            return _Follower(reading, places).network(output, order)
        except NoKernelsError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _input_layouts(reading: Reading) -> Iterator[Ints]:
    """Guesses at the input as (channel, row, column). A wrong one is refused, and does no harm."""
    inputs = np.arange(reading.steps[0].width)
    first = next(iter(reading.slidings.values())).picks
    if first.ndim == 3 and np.array_equal(np.sort(first, axis=None), inputs):
        yield first
    shape, layouts = (1, 1, 1, *(reading.input_shape or ())), []
    for rank in (3, 2):
        if math.prod(shape[-rank:]) == len(inputs):
            image = inputs.reshape(shape[-rank:])
            layouts += [
                x.reshape(len(x), -1, x.shape[-1]) for x in (image, np.moveaxis(image, -1, 0))
            ]
    yield from sorted(layouts, key=lambda layout: len(layout) != len(first))
    yield inputs.reshape(-1, 1, 1)


class _Follower:
    def __init__(self, reading: Reading, places: Ints) -> None:
        self._reading, self._places = reading, places.ravel()
        self._graph = ImageGraph(Images(*places.shape))
        self._views = {reading.steps[0]: self._graph.nodes[0].view().at(np.argsort(self._places))}

    def network(self, output: Step, order: Ints) -> Network:
        needed, slidings = {output}, self._reading.slidings
        for step in reversed(self._reading.steps):
            if step in needed:
                needed.update([slidings[step].source] if step in slidings else step.sources)
        for step in filter(needed.__contains__, self._reading.steps[1:]):
            try:
                self._views[step] = self._follow(step)
            except NoKernelsError as refusal:
                where = self._reading.layers[step.layer : step.layer + 1]
                names = "".join(f" (met at {x.kind} {x.name})".replace(" )", ")") for x in where)
                raise NoKernelsError(f"{refusal}{names}") from None
        y, outputs = self._views[output].at(order), {}
        for entries in self._graph.arranged(y.neurons):
            node, constant = self._sum([(y.at(entries), 1.0)])
            node.bias, outputs[node] = constant.ravel(), entries.ravel()
        return lay_out(self._graph.nodes, self._places, outputs)

    def _follow(self, step: Step) -> View:
        if sliding := self._reading.slidings.get(step):
            return self._slid(sliding).at(np.argsort(sliding.result, axis=None))
        if step.terms:
            return self._combined(step)
        x = self._views[step.sources[0]]
        if step.activation:
            return self._activated(x, step.activation)
        if step.weight and (weight := step.weight()).ndim == 2:
            x = self._dense([x], weight)
        elif step.weight:
            x = self._scaled(x, weight)
        return x if step.bias is None else View(x.neurons, x.offsets + step.bias)

    def _slid(self, sliding: Sliding) -> View:
        if sliding.picks.ndim != 3:
            raise NoKernelsError("a window of three axes, or one that slides over several images")
        x, result = self._views[sliding.source].at(sliding.picks), Images(*sliding.result.shape)
        if sliding.kernel is None:
            return max_pooled(self._graph, x, sliding.sizes, sliding.axes, result)
        rows, columns = np.arange(result.channels), np.arange(len(x.neurons))
        block = Block(rows, columns, sliding.kernel, np.ones(len(rows)), sliding.axes)
        edges, constant = self._graph.slide(x, block, result)
        return self._graph.add(result, edges).view(constant)

    def _combined(self, step: Step) -> View:
        sources = [self._views[source] for source in step.sources]
        shape = np.broadcast_shapes(*(np.shape(part) for term in step.terms for part in term))
        factors = [factor for _, factor in step.terms]
        if all(np.ndim(factor) == 0 for factor in factors):
            picks = [np.broadcast_to(own, shape).reshape(step.width, -1) for own, _ in step.terms]
            terms = [x.at(own) for x, own in zip(sources, picks, strict=True)]
            if math.prod(shape) == step.width:
                return self._added([x.at(np.arange(step.width)) for x in terms], factors)
            if factors == [1] and (pooled := self._whole_channels(terms[0])):
                return pooled
        if step.width * sum(x.neurons.size for x in sources) > _MOST_ENTRIES or not step.weight:
            raise NoKernelsError("a linear step that is no convolution, such as resizing")
        return self._dense(sources, as_dense(step.weight()))

    def _added(self, terms: list[View], factors: list[Floats | float]) -> View:
        present = np.sum([x.neurons >= 0 for x in terms], axis=0)
        if present.max() <= 1 and all(factor == 1 for factor in factors):  # it only copies
            neurons, offsets = zip(*terms, strict=True)
            return View(np.max(neurons, axis=0), np.sum(offsets, axis=0))
        fullest = max(terms, key=lambda x: np.count_nonzero(x.neurons >= 0))
        found = View(np.empty(len(present), dtype=np.int64), np.empty(len(present)))
        for entries in self._graph.arranged(fullest.neurons):
            node, constant = self._sum(
                [(x.at(entries), f) for x, f in zip(terms, factors, strict=True)]
            )
            found.neurons[entries], found.offsets[entries] = node.view(constant)
        return found

    def _sum(self, terms: list[tuple[View, Floats | float]]) -> tuple[Node, Floats]:
        images = Images(*terms[0][0].neurons.shape)
        parts = [
            self._graph.slide(x, Block.copying(np.arange(images.channels), factor), images)
            for x, factor in terms
        ]
        node = self._graph.add(images, [edge for edges, _ in parts for edge in edges])
        return node, np.sum([constant for _, constant in parts], axis=0)

    def _whole_channels(self, x: View) -> View | None:
        """The sum of each row, if that is global pooling."""
        for node, _, (channels, _, _) in self._graph.by_node(x.neurons[:1, :1]):
            count, size = len(x.neurons), node.images[1:]
            whole = node.view().neurons.reshape(node.images.channels, -1)
            if not channels[0] and np.array_equal(np.sort(x.neurons, axis=1), whole):
                block = replace(Block.copying(np.arange(count)), kernel=np.ones((count, 1, *size)))
                total = self._graph.add(Images(count, 1, 1), [Edge(node, block)])
                return total.view(x.offsets.sum(axis=1)[:, None, None]).at(np.arange(count))
        return None

    def _dense(self, sources: list[View], matrix: Floats) -> View:
        """A kernel that covers each image that is read."""
        neurons, offsets = map(np.concatenate, zip(*sources, strict=True))
        edges, rows = [], np.arange(len(matrix))
        for node, entries, _ in self._graph.by_node(neurons):
            while entries.size:  # a neuron that is read twice gets two kernels, and no rounded sum
                read, firsts = np.unique(neurons[entries] - node.first, return_index=True)
                kernel = np.zeros((len(rows), node.images.neurons))
                kernel[:, read], entries = matrix[:, entries[firsts]], np.delete(entries, firsts)
                columns, shape = np.arange(node.images.channels), (-1, *node.images)
                edges.append(
                    Edge(node, Block(rows, columns, kernel.reshape(shape), np.ones(len(rows))))
                )
        node = self._graph.add(Images(len(rows), 1, 1), edges)
        return View(node.first + rows, matrix @ offsets)

    def _scaled(self, x: View, factors: Floats) -> View:
        neurons = np.full_like(x.neurons, NOTHING)
        for node, (values,) in self._copies(x, neurons, [factors]):
            by_channel = values.reshape(node.images.channels, -1)
            if (by_channel == by_channel[:, :1]).all():
                ((source, block),) = node.edges
                node.edges = [Edge(source, replace(block, gain=by_channel[:, 0].copy()))]
            else:
                node.gains = values
        return View(neurons, x.offsets * factors)

    def _activated(self, x: View, phi: Activation) -> View:
        neurons = np.full_like(x.neurons, NOTHING)
        each = [np.array(phi.parameters)] if phi.name == "prelu" and phi.parameters[1:] else []
        if phi.passed:
            raise NoKernelsError("an activation that some neurons skip")
        for node, (bias, *slopes) in self._copies(x, neurons, [x.offsets, *each]):
            node.bias = bias
            node.activation = Activation("prelu", tuple(slopes[0])) if slopes else phi
        is_constant = (neurons < 0) & phi.can_evaluate
        constants = phi(x.offsets * is_constant) * is_constant if is_constant.any() else 0.0
        return View(neurons, constants + np.zeros(len(neurons)))

    def _copies(
        self, x: View, neurons: Ints, settings: list[Floats]
    ) -> Iterator[tuple[Node, list[Floats]]]:
        """Copy the channels that `x` reads, with each setting of an entry moved to its neuron.

        `neurons` is filled with the copy of each entry.
        """
        for source, entries, (channel, row, column) in list(self._graph.by_node(x.neurons)):
            is_used = np.bincount(channel) > 0
            channel, columns = (np.cumsum(is_used) - 1)[channel], np.flatnonzero(is_used)
            images = Images(len(columns), *source.images[1:])
            node = self._graph.add(images, [Edge(source, Block.copying(columns))])
            at, moved = np.ravel_multi_index((channel, row, column), images), []
            for setting in settings:
                unread = np.empty(images.channels)  # for pixels that were cropped away
                unread[channel] = setting[entries]
                moved.append(values := unread.repeat(images.height * images.width))
                values[at] = setting[entries]
                if (values[at] != setting[entries]).any():
                    raise NoKernelsError("copies of a pixel that are treated differently")
            neurons[entries] = node.first + at
            yield node, moved
