"""SVG charts made on the server. They use classes only, so a strict CSP lets them through."""
