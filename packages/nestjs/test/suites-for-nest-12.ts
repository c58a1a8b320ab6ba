// One process runs them all, since loading Nest takes longer than they do.
import './driver.test';
import './enhancers.test';
import './module.test';
import './route.test';
import './unsupported.test';
