// FAULT(right, wrong) is `wrong` under -DFAULTY, and `right` otherwise.
#ifndef FAULT_H
#define FAULT_H

#ifdef FAULTY
#define FAULT(right, wrong) (wrong)
#else
#define FAULT(right, wrong) (right)
#endif

#endif
