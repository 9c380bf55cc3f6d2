struct point { float x, y; };

#if ROUNDING
int fesetround(int);
int upward(void) { return fesetround(0x800); }
#elif GIVES
static float sum(struct point p) { return p.x + p.y; }
float (*const operation)(struct point) = sum;
#else
float (*operation)(struct point);
float apply(float x) { return operation((struct point){x, 2}); }
#endif
