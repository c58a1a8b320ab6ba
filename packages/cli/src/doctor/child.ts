// The process that loads the user's module for `doctor`.
import { answerParent } from '../schema/answer-parent';
import { examine } from './examine';
import { keepTables } from './keep-tables';

answerParent(examine, keepTables);
