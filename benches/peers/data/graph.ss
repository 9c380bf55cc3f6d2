;; Breadth-first search and Dijkstra on a random graph of n vertices, from some sources.
(import (except (chezscheme) merge))

;; A list of edges ends in #f.
(define-record-type edge (nongenerative) (sealed #t) (fields target weight rest))

(define (next seed) (fxand (fx+ (fx* seed 1664525) 1013904223) #xffffffff))
(define (mix total x) (fxand (fx+ (fx* total 31) x) #xffffffff))

;; Five edges leave each vertex.
(define (generate n)
  (let ([graph (make-vector n #f)])
    (let add ([v 0] [left 5] [seed 1])
      (cond [(fx>= v n) graph]
            [(fx= left 0) (add (fx+ v 1) 5 seed)]
            [else
             (let* ([s (next seed)] [t (next s)])
               (vector-set! graph v
                 (make-edge (fxremainder (fxsra s 8) n) (fx+ (fxsra t 24) 1) (vector-ref graph v)))
               (add v (fx- left 1) t))]))))

;; The sum of the depths of the vertices reached.
(define (breadth-first graph source)
  (define marks (make-bytevector (vector-length graph) 0))
  (define queue (make-fxvector (vector-length graph) 0))
  (define (enqueue e back)
    (cond [(not e) back]
          [(fx= (bytevector-u8-ref marks (edge-target e)) 0)
           (bytevector-u8-set! marks (edge-target e) 1)
           (fxvector-set! queue back (edge-target e))
           (enqueue (edge-rest e) (fx+ back 1))]
          [else (enqueue (edge-rest e) back)]))
  (bytevector-u8-set! marks source 1)
  (fxvector-set! queue 0 source)
  ;; The vertices before `limit` are at this depth.
  (let visit ([front 0] [back 1] [limit 1] [depth 0] [total 0])
    (cond [(fx= front back) total]
          [(fx= front limit) (visit front back back (fx+ depth 1) total)]
          [else
           (let ([back (enqueue (vector-ref graph (fxvector-ref queue front)) back)])
             (visit (fx+ front 1) back limit depth (fx+ total depth)))])))

;; A leftist heap of vertices by distance. A leaf is #f.
(define-record-type heap (nongenerative) (sealed #t) (fields rank distance vertex left right))

(define (rank h) (if h (heap-rank h) 0))
;; The root and left child of h, with another child.
(define (node h b)
  (let* ([a (heap-left h)] [p (rank a)] [q (rank b)])
    (if (fx< p q)
        (make-heap (fx+ p 1) (heap-distance h) (heap-vertex h) b a)
        (make-heap (fx+ q 1) (heap-distance h) (heap-vertex h) a b))))
(define (merge a b)
  (cond [(not a) b]
        [(not b) a]
        [(fx<= (heap-distance a) (heap-distance b)) (node a (merge (heap-right a) b))]
        [else (node b (merge a (heap-right b)))]))

;; The sum of the distances of the vertices reached.
(define (dijkstra graph source)
  (define best (make-fxvector (vector-length graph) #xffffffffff))
  (define (relax d edges h)
    (if edges
        (let ([w (edge-target edges)] [e (fx+ d (edge-weight edges))])
          (cond [(fx< e (fxvector-ref best w))
                 (fxvector-set! best w e)
                 (relax d (edge-rest edges) (merge (make-heap 1 e w #f #f) h))]
                [else (relax d (edge-rest edges) h)]))
        h))
  (fxvector-set! best source 0)
  (let settle ([h (make-heap 1 0 source #f #f)] [total 0])
    (if h
        (let ([d (heap-distance h)] [v (heap-vertex h)] [rest (merge (heap-left h) (heap-right h))])
          (if (fx> d (fxvector-ref best v))
              (settle rest total)
              (settle (relax d (vector-ref graph v) rest) (fx+ total d))))
        total)))

(define (run n count)
  (let ([graph (generate n)])
    (let searches ([source (fx- count 1)] [total 0])
      (if (fx< source 0)
          total
          (let ([total (mix total (breadth-first graph source))])
            (searches (fx- source 1) (mix total (dijkstra graph source))))))))

(printf "~a\n" (apply run (map string->number (command-line-arguments))))
