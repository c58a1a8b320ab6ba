/** A class of that name, decorated by calls, since plain JavaScript has no decorators. */
function define(name, classDecorators, members) {
  const { [name]: target } = { [name]: class {} };
  for (const [property, decorators] of Object.entries(members))
    for (const decorate of decorators) decorate(target.prototype, property);
  for (const decorate of classDecorators) decorate(target);
  return target;
}

module.exports = { define };
