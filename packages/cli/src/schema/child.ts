// The process that loads the user's module for `schema print` and `schema check`.
import { lexicographicSortSchema, printSchema } from 'graphql';
import { answerParent } from './answer-parent';

answerParent((schema) => printSchema(lexicographicSortSchema(schema)));
