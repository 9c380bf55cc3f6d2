; Okasaki's queue of two lists, and the Josephus problem: every k-th of n leaves the circle.

(define (reverse-onto list rest)
  (match list
    (nil rest)
    ((cons x more) (reverse-onto more (cons x rest)))))

(define (push queue x)
  (match queue
    ((Queue front back) (Queue front (cons x back)))))

; The pair that this returns is never allocated.
(define (pop queue)
  (match queue
    ((Queue front back)
     (if (null? front)
         (pop (Queue (reverse-onto back nil) nil))
         (Pair (car front) (Queue (cdr front) back))))))

(define (fill queue i n)
  (if (> i n) queue (fill (push queue i) (+ i 1) n)))

(define (survivor queue left turn k)
  (match (pop queue)
    ((Pair x rest)
     (if (= left 1)
         x
         (if (= turn k)
             (survivor rest (- left 1) 1 k)
             (survivor (push rest x) left (+ turn 1) k))))))

(define (main n k)
  (survivor (fill (Queue nil nil) 1 n) n 1 k))
