# Both cab firms decline at first. Later instances get a taxi, slowly enough to watch.
services:
  cityCab: [{answer: failure, after: 140ms}, {answer: failure, after: 2s}]
  airportCab: [{answer: failure, after: 90ms}, {after: 2s}]
  techSupport: {after: 260ms}
  notify: {after: 40ms}
  monitor: {after: 120ms}
